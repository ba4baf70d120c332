/*
 * A scratch folder is NAME.d, and its lock is the scratch file NAME beside it. So the lock is out
 * of reach of whatever runs in the folder, and it works over NFS, which cannot lock a folder.
 */
#include "support/scratch.h"

#include "support/files.h"
#include "support/lock_file.h"
#include "support/memory.h"

#include <errno.h>
#include <ftw.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#define PREFIX ".heapmark."
#define FOLDER_SUFFIX ".d"

enum {
    NAME_DIGITS = 16
};

struct held_folder {
    char *path;
    struct scratch_file lock;
    struct held_folder *next;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct held_folder *held_folders;
static struct text_list cleared_folders;

static const char *or_temporary_folder(const char *folder) {
    const char *const chosen = folder != NULL ? folder : getenv("TMPDIR");
    return chosen == NULL || *chosen == '\0' ? "/tmp" : chosen;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status;
    (void)kind;
    (void)place;
    remove(path);
    return 0;
}

void folder_remove(const char *path) {
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

/* ---- What killed runs left */

static bool is_own_folder(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0 && S_ISDIR(status.st_mode) && status.st_uid == geteuid();
}

static void clear_if_abandoned(const char *path) {
    struct lock_file lock;
    if (!lock_file_take(path, LOCK_ABANDONED, &lock)) {
        return;
    }
    char *const folder = text_format("%s" FOLDER_SUFFIX, path);
    if (is_own_folder(folder)) {
        folder_remove(folder);
    }
    /* A compiler that outlived its run may still be writing there. A later run tries again. */
    if (!is_own_folder(folder)) {
        unlink(path);
    }
    free(folder);
    close(lock.descriptor);
}

static bool is_first_visit(const char *folder) {
    pthread_mutex_lock(&mutex);
    const bool is_first = text_list_add_new(&cleared_folders, folder);
    pthread_mutex_unlock(&mutex);
    return is_first;
}

void scratch_clear_abandoned(const char *folder) {
    folder = or_temporary_folder(folder);
    struct text_list names = {0};
    if (is_first_visit(folder)) {
        folder_list_starting(folder, PREFIX, &names);
    }
    for (size_t i = 0; i < names.count; i++) {
        const char *const digits = names.items[i] + strlen(PREFIX);
        if (strlen(digits) == NAME_DIGITS && strspn(digits, "0123456789abcdef") == NAME_DIGITS) {
            char *const path = path_join(folder, names.items[i]);
            clear_if_abandoned(path);
            free(path);
        }
    }
    text_list_free(&names);
}

/* ---- Files and folders */

bool scratch_file_make(const char *folder, struct scratch_file *file) {
    scratch_clear_abandoned(folder);
    uint64_t unique = (uint64_t)getpid();
    (void)!getrandom(&unique, sizeof unique, 0);
    char *const name = text_format(PREFIX "%0*" PRIx64, NAME_DIGITS, unique);
    char *const path = path_join(folder, name);
    free(name);
    struct lock_file lock;
    if (!lock_file_take(path, LOCK_NEW_FILE, &lock)) {
        *file = (struct scratch_file){0};
        free(path);
        return false;
    }
    *file = (struct scratch_file){path, lock.descriptor};
    return true;
}

void scratch_file_remove(struct scratch_file *file) {
    if (file->path != NULL) {
        unlink(file->path);
        close(file->descriptor);
    }
    free(file->path);
    *file = (struct scratch_file){0};
}

char *folder_make_scratch(const char *parent, struct error *error) {
    parent = or_temporary_folder(parent);
    char *const absolute = realpath(parent, NULL); /* for children that run elsewhere */
    struct scratch_file lock = {0};
    char *path = absolute != NULL && scratch_file_make(absolute, &lock)
                     ? text_format("%s" FOLDER_SUFFIX, lock.path)
                     : NULL;
    if (path != NULL && mkdir(path, 0700) == 0) {
        struct held_folder *const held = memory_new(1, sizeof *held);
        pthread_mutex_lock(&mutex);
        *held = (struct held_folder){path, lock, held_folders};
        held_folders = held;
        pthread_mutex_unlock(&mutex);
    } else {
        error_set(error, "%s: cannot make a scratch folder here: %s", parent, strerror(errno));
        scratch_file_remove(&lock);
        free(path);
        path = NULL;
    }
    free(absolute);
    return path;
}

void folder_drop_scratch(char *path) {
    pthread_mutex_lock(&mutex);
    struct held_folder **link = &held_folders;
    while (*link != NULL && (*link)->path != path) {
        link = &(*link)->next;
    }
    struct held_folder *const held = *link;
    *link = held != NULL ? held->next : NULL;
    pthread_mutex_unlock(&mutex);
    if (held != NULL) {
        folder_remove(path);
        scratch_file_remove(&held->lock);
        free(held);
        free(path);
    }
}
