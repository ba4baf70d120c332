/*
 * Several files of a folder that change together. They are written aside, and put in place only
 * when all are whole. At no moment does the folder hold an old one beside a new one.
 *
 * A folder has one draft at a time: a second waits for the first. If a run is killed while its
 * files move, the folder holds a part of one set until the next draft_open makes that set whole.
 * A link, a pipe or a device in a file's place is written through, and what it leads to is outside
 * these promises.
 */
#ifndef HEAPMARK_SUPPORT_DRAFT_H
#define HEAPMARK_SUPPORT_DRAFT_H

#include "support/error.h"
#include "support/lock_file.h"
#include "support/text.h"

struct draft {
    const char *folder;
    char *path;               /* write the new files here, laid out as in `folder` */
    struct text_list dropped; /* add the old files that go even if no new one has their name */
    char *work_path;
    char *lock_path;
    struct lock_file lock;
};

/* No other run changes the folder until draft_close, which is due in either case. */
bool draft_open(struct draft *draft, const char *folder, struct error *error);

/* The path of the new file of that name if there is one, or of the old. The caller frees it. */
char *draft_find(const struct draft *draft, const char *name);

/* Whether the disk, the quota and ulimit -f allow a file of that size. */
bool draft_has_room(const struct draft *draft, uint64_t bytes);

/* `key` names the new file that matters most. The folder is never without a file of that name. */
bool draft_commit(struct draft *draft, const char *key, struct error *error);

/*
 * Discards what was not committed. A `failure`, unless it is NULL, is made to name the place that
 * a file was meant for, as the user knows no other.
 */
void draft_close(struct draft *draft, struct error *failure);

#endif
