/* Canvas downloads: files named name[_LATE]_userid_attachmentid_file. */
#ifndef HEAPMARK_LAB_ROSTER_CANVAS_H
#define HEAPMARK_LAB_ROSTER_CANVAS_H

#include "lab/roster/handin.h"

/*
 * Whether a listed folder or archive is a download. One student's files can look like Canvas's
 * by chance, so more proof is needed if it is one of several paths.
 */
bool canvas_is_download(const struct node *folder, bool is_only_path);

/*
 * Moves a file into its student's hand-in. False if Canvas did not name it. `voucher` is the
 * download that it lies in: files of different ones never join.
 */
bool canvas_take(struct tree *tree, struct handins *handins, struct node *file,
                 const char *voucher);

/* Once the files are chosen, warns of uploads that may have been meant to replace them. */
void canvas_warn_of_unused(struct handins *handins);

/* Takes the ID from a hand-in if one from elsewhere has the same ID, or no ID and its name. */
void canvas_drop_contested(struct handins *handins, struct text_list *notes);

#endif
