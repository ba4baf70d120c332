/* The allocator under test: one plugin at a time, running on the fake host. */
#ifndef HEAPMARK_TESTS_ALLOCATOR_SUBJECT_H
#define HEAPMARK_TESTS_ALLOCATOR_SUBJECT_H

#include "allocator_host.h"
#include "allocator_require.h"
#include "plugin.h"

struct walked_block {
    const char *start;
    size_t bytes;
    enum heapmark_block_state state;
};

/* The blocks of a walk, in address order. Valid until the next walk. */
struct walk {
    const struct walked_block *blocks;
    size_t count;
    size_t used_count;
    size_t free_count;
    size_t largest_free;
};

extern const struct heapmark_plugin *subject;
extern const struct heapmark_host *subject_host;

/* $HEAPMARK_BUILD/allocators/NAME.so. Valid until the next call. */
const char *subject_path(const char *name);

/* Makes a plugin the subject, with its default options. It is not started. */
void subject_load(const char *path);

/* Moves on to the next combination of choice options. False once it is back at the defaults. */
bool subject_next_choices(void);

/*
 * Moves on to the next trial of a numeric option: each in turn is given its least value, one in
 * between, and its greatest. False once all are back at their defaults.
 */
bool subject_next_number(void);

/* Prints the subject's name and options on one line. */
void subject_print(void);

/* Calls init on an empty host that allows `limit` bytes. */
bool subject_init(size_t limit);

/* Loads and starts "name" or "name:option=choice,option=number". */
void subject_start(const char *description);

/* A malloc that must succeed. */
char *subject_malloc(size_t bytes);

/* Passes if the subject has no check. */
void subject_assert_sound(void);

/* Also asserts that the blocks are disjoint and lie in the host's memory. */
struct walk subject_walk(void);

/* The block of `walk` that holds `address`. There must be one. */
const struct walked_block *walked_block_at(const struct walk *walk, const void *address);

#endif
