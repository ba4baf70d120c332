#include "preload/record/writer.h"

#include "support/clock.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/single_threaded.h>
#include <unistd.h>

/* All zero in a process that has no log yet. */
struct writer {
    pthread_mutex_t mutex;
    struct record_log *log;
    size_t room; /* words left in the window */
    bool has_stopped;
    char path[PATH_MAX + 64];
};

static struct writer idle_writer = {.has_stopped = true};
static struct writer *writer = &idle_writer;
static char folder[PATH_MAX];
static struct record_plan *plan;

/* Not getenv: shells define their own, which may allocate. */
static bool find_folder(void) {
    static const char prefix[] = RECORD_FOLDER_VARIABLE "=";
    for (char **entry = environ; entry != NULL && *entry != NULL; entry++) {
        if (strncmp(*entry, prefix, sizeof prefix - 1) == 0) {
            snprintf(folder, sizeof folder, "%s", *entry + sizeof prefix - 1);
            return true;
        }
    }
    return false;
}

static bool map_plan(void) {
    char path[sizeof folder + sizeof RECORD_PLAN_NAME];
    snprintf(path, sizeof path, "%s/" RECORD_PLAN_NAME, folder);
    const int file = open(path, O_RDWR | O_CLOEXEC);
    if (file < 0) {
        return false;
    }
    void *const mapping = mmap(NULL, sizeof *plan, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    plan = mapping != MAP_FAILED ? mapping : NULL;
    return plan != NULL;
}

static bool is_past_deadline(void) {
    return clock_nanoseconds() >= record_deadline(plan);
}

static void allow_huge_pages(bool is_allowed) {
    if (plan->turns_off_huge_pages) {
        prctl(PR_SET_THP_DISABLE, (unsigned long)!is_allowed, 0UL, 0UL, 0UL);
    }
}

/* Names the log by pid and start time. exec keeps both, and a reused pid has another start time. */
static void choose_path(void) {
    char status[1024] = "";
    const int file = open("/proc/self/stat", O_RDONLY | O_CLOEXEC);
    if (file >= 0) {
        (void)!read(file, status, sizeof status - 1);
        close(file);
    }
    const char *field = strrchr(status, ')');
    for (uint32_t number = 2; number < 22 && field != NULL; number++) {
        field = strchr(field + 1, ' ');
    }
    field = field != NULL ? field + 1 : "";
    snprintf(writer->path, sizeof writer->path, "%s/%d-%.*s", folder, getpid(),
             (int)strcspn(field, " "), field);
}

/* Passing the limit would kill the program with SIGXFSZ. */
static bool fits_file_limit(uint64_t bytes) {
    struct rlimit limit;
    return getrlimit(RLIMIT_FSIZE, &limit) != 0 || bytes <= limit.rlim_cur;
}

static bool open_log(void) {
    choose_path();
    unlink(writer->path);
    const int file = open(writer->path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (file < 0) {
        return false;
    }
    struct record_log *log = MAP_FAILED;
    /* Reserved now, because a full disk under a mapping is a SIGBUS. */
    if (fits_file_limit(sizeof *log) && posix_fallocate(file, 0, sizeof *log) == 0) {
        log = mmap(NULL, sizeof *log, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    }
    close(file);
    if (log == MAP_FAILED) {
        return false;
    }
    log->header.start_nanoseconds = clock_nanoseconds();
    prctl(PR_GET_NAME, log->header.name);
    log->header.pid = getpid();
    writer->log = log;
    allow_huge_pages(false);
    return true;
}

/* Returns 0 or an errno. It opens the file each time, as a program may close our descriptor. */
static int append_to_file(const void *data, size_t bytes, uint64_t offset) {
    if (!fits_file_limit(offset + bytes)) {
        return EFBIG;
    }
    const int file = open(writer->path, O_WRONLY | O_CLOEXEC);
    if (file < 0) {
        return errno;
    }
    const ssize_t written = pwrite(file, data, bytes, (off_t)offset);
    const int cause = written < 0 ? errno : (size_t)written < bytes ? ENOSPC : 0;
    close(file);
    return cause;
}

static bool flush_window(void) {
    struct record_header *const header = &writer->log->header;
    const size_t bytes = (RECORD_WINDOW_WORDS - writer->room) * sizeof(uint64_t);
    const uint64_t offset = sizeof *writer->log + header->flushed_words * sizeof(uint64_t);
    header->stop_cause = append_to_file(writer->log->window, bytes, offset);
    if (header->stop_cause == 0) {
        __atomic_store_n(&header->flushed_words, header->total_words, __ATOMIC_SEQ_CST);
    }
    return header->stop_cause == 0;
}

void writer_stop(int cause) {
    const int saved_errno = errno;
    if (cause != 0 && !writer->has_stopped) {
        writer->log->header.stop_cause = cause;
    }
    writer->room = 0;
    allow_huge_pages(true);
    __atomic_store_n(&writer->has_stopped, true, __ATOMIC_RELEASE);
    errno = saved_errno;
}

__attribute__((noinline)) static bool make_room(void) {
    if (writer->has_stopped) {
        return false;
    }
    const int saved_errno = errno;
    /* open and pwrite are cancellation points, which malloc must not be. */
    int cancel_state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    const bool ok = writer->log == NULL ? !is_past_deadline() && open_log() : flush_window();
    pthread_setcancelstate(cancel_state, NULL);
    errno = saved_errno;
    writer->room = RECORD_WINDOW_WORDS;
    if (!ok) {
        writer_stop(0);
    }
    return ok;
}

struct record_plan *writer_start(void) {
    const int saved_errno = errno;
    struct writer *const fresh =
        find_folder() && map_plan()
            ? mmap(NULL, sizeof *fresh, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
            : MAP_FAILED;
    if (fresh != MAP_FAILED) {
        /* This also covers _Fork and clone, which run no fork handlers. */
        madvise(fresh, sizeof *fresh, MADV_WIPEONFORK);
        writer = fresh;
        make_room();
    }
    errno = saved_errno;
    return plan;
}

void writer_forget(void) {
    if (writer->log != NULL || writer->has_stopped) {
        *writer = (struct writer){.has_stopped = writer == &idle_writer};
    }
}

bool writer_lock(void) {
    return __libc_single_threaded == 0 && pthread_mutex_lock(&writer->mutex) == 0;
}

void writer_unlock(bool is_locked) {
    if (is_locked) {
        pthread_mutex_unlock(&writer->mutex);
    }
}

bool writer_has_stopped(void) {
    return __atomic_load_n(&writer->has_stopped, __ATOMIC_ACQUIRE);
}

/* After vfork, the log is still the parent's. */
bool writer_has_own_log(void) {
    return writer->log != NULL && writer->log->header.pid == getpid();
}

struct record_header *writer_header(void) {
    const bool is_open = writer->log != NULL ? !writer->has_stopped : make_room();
    return is_open ? &writer->log->header : NULL;
}

inline void writer_add(enum record_kind kind, const void *block, uint64_t size,
                       const void *old_block) {
    if (writer->room < RECORD_REALLOC && !make_room()) {
        return;
    }
    struct record_log *const log = writer->log;
    uint64_t *const words = log->window + (RECORD_WINDOW_WORDS - writer->room);
    /* Writing all three words saves branches. The next event overwrites those not needed. */
    words[0] = (uint64_t)(uintptr_t)block << RECORD_KIND_BITS | kind;
    words[1] = size;
    words[2] = (uint64_t)(uintptr_t)old_block << RECORD_KIND_BITS;
    writer->room -= kind;
    __atomic_store_n(&log->header.total_words, log->header.total_words + kind, __ATOMIC_RELEASE);
}

void writer_mark(enum record_mark mark, const void *block, uint64_t amount) {
    writer_add(RECORD_MALLOC, block, amount | (uint64_t)mark << RECORD_MANNER_SHIFT, NULL);
}

void writer_name_successor(const char *path) {
    /* After the deadline the log is final, whatever the process goes on to run. */
    if (writer_has_own_log() && (*path == '\0' || !is_past_deadline())) {
        char *const successor = writer->log->header.successor;
        const char *const slash = strrchr(path, '/');
        strncpy(successor, slash != NULL ? slash + 1 : path,
                sizeof writer->log->header.successor - 1);
    }
}
