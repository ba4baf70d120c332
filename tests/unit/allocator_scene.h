/*
 * Sets up a heap of blocks with 8-byte headers, inspects it, and damages it.
 * Sizes are those of whole blocks, so that they read the same for every design.
 */
#ifndef HEAPMARK_TESTS_ALLOCATOR_SCENE_H
#define HEAPMARK_TESTS_ALLOCATOR_SCENE_H

#include "allocator_subject.h"

enum {
    HOLE_COUNT = 4,
};

/* The payloads that start_with_holes freed. */
extern char *holes[HOLE_COUNT];

char *take(size_t size);
char *resize(char *payload, size_t size);
void assert_block(const char *payload, size_t size, enum heapmark_block_state state);

/* Makes free blocks of these sizes, kept apart by used ones, and frees the lowest first. */
void start_with_holes(const char *description, size_t a, size_t b, size_t c, size_t d);

void assert_complaint(const char *expected, const void *expected_where);

/* Changes one word, expects the complaint, and repairs the damage. */
void assert_caught(void *word, uint64_t value, const char *expected, const void *where);

/* Damages each word of the heap in many ways. Some are harmless, so any verdict will do. */
void assert_check_survives_damage(const void *first_block, size_t row_bytes);

/* A test whose state describes the allocator. */
#define TEST_ON(test, description)                                                                 \
    {                                                                                              \
#test " on " description, test, NULL, NULL, (char[]) {                                     \
            description                                                                            \
        }                                                                                          \
    }

#endif
