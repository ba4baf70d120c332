/* The programs that `heapmark apps` times: the user's command, or those of scripts/apps/. */
#ifndef HEAPMARK_APPS_PROGRAM_H
#define HEAPMARK_APPS_PROGRAM_H

#include "support/error.h"
#include "support/text.h"

struct program {
    char *name;
    struct text_list command;
    struct text_list variables; /* NAME=VALUE */
    char *folder;               /* a scratch folder with its input; NULL to run in ours */
};

/* A zeroed set is empty. */
struct program_set {
    struct program *programs;
    size_t count;
};

bool programs_add_command(const struct text_list *command, struct program_set *set,
                          struct error *error);

/* Makes their inputs. The names of those that are not installed go in `missing`. */
bool programs_add_built_in(struct program_set *set, struct text_list *missing, struct error *error);

void programs_free(struct program_set *set);

#endif
