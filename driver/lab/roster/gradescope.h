/* Gradescope exports: submission_<id> folders, and a YAML file that says whose they are. */
#ifndef HEAPMARK_LAB_ROSTER_GRADESCOPE_H
#define HEAPMARK_LAB_ROSTER_GRADESCOPE_H

#include "lab/roster/handin.h"

#define GRADESCOPE_METADATA "submission_metadata.yml"

bool gradescope_is_submission(const struct node *node);

/* Whether a listed folder or archive is an export. */
bool gradescope_is_export(const struct node *folder);

/* Which of the submissions that the metadata lists must have a row, even without a hand-in. */
enum gradescope_scope {
    GRADESCOPE_NONE,
    GRADESCOPE_LOST, /* those with no folder on disk */
    GRADESCOPE_ALL,
};

/*
 * Names each hand-in under the folder `place` after its submitters. If the metadata cannot be read,
 * it adds a note, and the hand-ins keep the names of their folders.
 */
void gradescope_apply(struct tree *tree, struct node *metadata, const char *place,
                      enum gradescope_scope scope, struct handins *handins,
                      struct text_list *notes);

#endif
