/* A plugin's options, as the user writes them: key=value,key=value. */
#ifndef HEAPMARK_CATALOG_OPTIONS_H
#define HEAPMARK_CATALOG_OPTIONS_H

#include "protocol/description.h"
#include "support/error.h"
#include "support/text.h"

/*
 * Sets every value: those that `text` names, and the defaults. `text` may be NULL. A setting of
 * another name is added to `others`, or is an error if that is NULL.
 */
bool options_parse(const struct description *description, const char *text,
                   uint64_t values[HEAPMARK_MAX_OPTIONS], struct text_list *others,
                   struct error *error);

/* The caller frees each of these. */

/* Such as "first|next|best" or "0..4096". */
char *option_allowed_text(const struct option_description *option);

char *option_value_text(const struct option_description *option, uint64_t value);

/* Every option, in the form that options_parse reads. */
char *options_text(const struct description *description, const uint64_t *values);

#endif
