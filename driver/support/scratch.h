/*
 * Temporary files and folders. Each is locked for as long as its run lives. The first time that a
 * run makes one in a folder, it clears away those that this user's killed runs left there.
 */
#ifndef HEAPMARK_SUPPORT_SCRATCH_H
#define HEAPMARK_SUPPORT_SCRATCH_H

#include "support/error.h"

struct scratch_file {
    char *path;
    int descriptor; /* open for writing; it holds the lock */
};

/* A new hidden file in `folder`. False, with errno set, on failure. */
bool scratch_file_make(const char *folder, struct scratch_file *file);

/* Removes the file, unless it was renamed. A zeroed one is left alone. */
void scratch_file_remove(struct scratch_file *file);

/* A new hidden folder under `parent`, or under $TMPDIR if that is NULL. NULL on failure. */
char *folder_make_scratch(const char *parent, struct error *error);

/* Takes what folder_make_scratch returned, even NULL. It removes the folder, and frees the path. */
void folder_drop_scratch(char *path);

/* Like rm -r. It never follows a link. */
void folder_remove(const char *path);

/* Clears `folder`, or $TMPDIR if that is NULL, without making anything there. */
void scratch_clear_abandoned(const char *folder);

#endif
