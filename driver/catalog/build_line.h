/*
 * What a plugin's file says of how to build it, in comment lines such as
 *
 *     // heapmark-build: lib/pool.c -Ilib -DNDEBUG
 */
#ifndef HEAPMARK_CATALOG_BUILD_LINE_H
#define HEAPMARK_CATALOG_BUILD_LINE_H

#include "support/error.h"
#include "support/text.h"

/*
 * Adds the words of all such lines. Quotes keep blanks within a word. A word that is no flag and
 * has a * or a ? stands for the files that it matches, from the folder of `source`.
 */
bool build_line_read(const char *source, struct text_list *words, struct error *error);

#endif
