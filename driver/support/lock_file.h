/*
 * A file that exists to be locked. The kernel ends a lock when its process dies, so a lock tells
 * a live run from a killed one, whatever its user or pid namespace.
 */
#ifndef HEAPMARK_SUPPORT_LOCK_FILE_H
#define HEAPMARK_SUPPORT_LOCK_FILE_H

#include <stdbool.h>

enum lock_manner {
    LOCK_NEW_FILE,  /* makes the file, which must not exist */
    LOCK_ABANDONED, /* takes an existing file of this user's, if no one holds it */
    LOCK_IN_TURN    /* makes the file if need be, and waits for it */
};

struct lock_file {
    int descriptor; /* closing it ends the lock; remove the file first */
    bool is_held;   /* false on a file system without locks */
};

/* False, with errno set, if the file was not had. */
bool lock_file_take(const char *path, enum lock_manner manner, struct lock_file *lock);

#endif
