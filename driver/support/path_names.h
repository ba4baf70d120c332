/* Short names for files and folders that may be called the same: alice/lab5, bob/lab5. */
#ifndef HEAPMARK_SUPPORT_PATH_NAMES_H
#define HEAPMARK_SUPPORT_PATH_NAMES_H

#include "support/text.h"

/* The path with its folder resolved, so that two spellings of one place are equal. */
char *path_resolved(const char *path);

/* Adds a printable name for each path: the shortest tail of it that no other path has. */
void path_names(const struct text_list *paths, struct text_list *names);

#endif
