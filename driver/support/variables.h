/* An environment, as a list of NAME=VALUE in which no name comes twice. */
#ifndef HEAPMARK_SUPPORT_VARIABLES_H
#define HEAPMARK_SUPPORT_VARIABLES_H

#include "support/text.h"

/* With a `separator`, the value goes after any that the variable has. With 0, it replaces that. */
void variables_put(struct text_list *variables, const char *name, char separator,
                   const char *value);

/* Adds those of our own whose names match one of the shell patterns, which end with NULL. */
void variables_inherit(struct text_list *variables, const char *const *patterns);

/* Adds the rest of our own, but for those that start with a prefix in `dropped`, which ends so too.
 */
void variables_inherit_rest(struct text_list *variables, const char *const *dropped);

#endif
