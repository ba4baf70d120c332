/* Canvas downloads: files named name[_LATE]_userid_attachmentid_file. */
#ifndef HEAPMARK_LAB_ROSTER_CANVAS_H
#define HEAPMARK_LAB_ROSTER_CANVAS_H

#include "lab/roster_handin.h"

/*
 * Whether a listed folder or archive is a download. One student's files can look like Canvas's
 * by chance, so more proof is needed if it is one of several paths.
 */
bool canvas_is_download(const struct node *folder, bool is_only_path);

/* Moves a file into its student's hand-in. False if Canvas did not name it. */
bool canvas_take(struct tree *tree, struct handins *handins, struct node *file);

#endif
