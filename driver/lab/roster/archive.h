/*
 * Archives in the tree. A compressed tar can only be read from its start, so entries are first
 * marked as wanted, and one pass then unpacks all of them, under numbered names.
 */
#ifndef HEAPMARK_LAB_ROSTER_ARCHIVE_H
#define HEAPMARK_LAB_ROSTER_ARCHIVE_H

#include "lab/roster/tree.h"

#define MEBIBYTE (UINT64_C(1) << 20U)

/* How much more may be listed and unpacked. It stops an archive that expands without end. */
struct allowance {
    uint64_t entries;
    uint64_t bytes;
};

#define STUDENT_ENTRIES UINT64_C(50000)
#define STUDENT_ALLOWANCE ((struct allowance){STUDENT_ENTRIES, 256 * MEBIBYTE})
#define CLASS_ALLOWANCE ((struct allowance){1000000, 32768 * MEBIBYTE})

/* Fills in the children of a folder or an archive. One with trouble has none. */
void tree_list(struct tree *tree, struct node *node, struct allowance *allowance);

/* Marks a regular file for unpacking, if it is in an archive. */
void node_want(struct node *file, struct allowance *allowance);

/* Where a wanted file can be read; NULL, with its trouble set, if it cannot. */
const char *node_fetch(struct tree *tree, struct node *file);

#endif
