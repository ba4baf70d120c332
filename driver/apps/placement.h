/* Sets up the environment that runs a real program on an allocator, and checks that it worked. */
#ifndef HEAPMARK_APPS_PLACEMENT_H
#define HEAPMARK_APPS_PLACEMENT_H

#include "catalog/allocator.h"

#include <sys/types.h>

struct placement {
    const struct allocator *allocator;
    struct text_list variables; /* NAME=VALUE, for the program alone */
    char *scratch_folder;       /* NULL for glibc, which needs no preload */
    char *log_path;
    int held_files[2];
    size_t held_count;
};

/* `heap_limit` is for a plugin; 0 is none. Call placement_close in either case. */
bool placement_open(const struct allocator *allocator, uint64_t heap_limit,
                    struct placement *placement, struct error *error);

/* What the shim said in one run. Each is empty if it did not happen. */
struct testimony {
    char fault[512];   /* the allocator broke its contract */
    char refusal[512]; /* it was refused memory */
};

/*
 * After a run, reads the shim's log and empties it. Fails if the shim stopped a process for using
 * another allocator, or if `process` never loaded this one. A `process` of 0 skips the second
 * check.
 */
bool placement_review(const struct placement *placement, const char *program, pid_t process,
                      struct testimony *testimony, struct error *error);

void placement_close(struct placement *placement);

#endif
