#include "support/lock_file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static int open_for(const char *path, enum lock_manner manner) {
    static const int creation[] = {
        [LOCK_NEW_FILE] = O_CREAT | O_EXCL, [LOCK_ABANDONED] = 0, [LOCK_IN_TURN] = O_CREAT};
    const int always = O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK;
    /* NFS locks only a file that is open for writing. Elsewhere another user's can be read. */
    int descriptor = open(path, O_RDWR | always | creation[manner], 0666);
    if (descriptor < 0 && errno == EACCES && manner == LOCK_IN_TURN) {
        descriptor = open(path, O_RDONLY | always);
        if (descriptor < 0) { /* its holder may have just removed it */
            descriptor = open(path, O_RDWR | always | O_CREAT, 0666);
        }
    }
    return descriptor;
}

static bool is_still_named(int descriptor, const char *path) {
    struct stat opened;
    struct stat named;
    return fstat(descriptor, &opened) == 0 && lstat(path, &named) == 0 &&
           opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

static bool is_own_file(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_uid == geteuid();
}

bool lock_file_take(const char *path, enum lock_manner manner, struct lock_file *lock) {
    const bool waits = manner != LOCK_ABANDONED;
    while (waits || is_own_file(path)) {
        lock->descriptor = open_for(path, manner);
        if (lock->descriptor < 0) {
            return false;
        }
        lock->is_held = flock(lock->descriptor, waits ? LOCK_EX : LOCK_EX | LOCK_NB) == 0;
        const int cause = errno;
        const bool is_refused = !lock->is_held && (!waits || cause == EINTR);
        /* Whoever held the file before us may have removed it. */
        if (!is_refused && is_still_named(lock->descriptor, path)) {
            return true;
        }
        close(lock->descriptor);
        if (is_refused) {
            errno = cause;
            return false;
        }
    }
    errno = ENOENT;
    return false;
}
