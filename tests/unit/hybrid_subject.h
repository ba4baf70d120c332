/* Starts the hybrid allocator, and brings it to the point where it has slabs. */
#ifndef HEAPMARK_TESTS_HYBRID_SUBJECT_H
#define HEAPMARK_TESTS_HYBRID_SUBJECT_H

#include "allocator_scene.h"

int start_hybrid(void **state);

/* `payload` is in use. */
bool is_slot(const char *payload);

/* Allocates until a slab is opened, and returns its first slot. */
char *first_slot_of(size_t bytes);

#endif
