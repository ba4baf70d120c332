/* Moving a payload to a new block: what realloc does when it cannot resize in place. */
#ifndef HEAPMARK_COMMON_MOVE_H
#define HEAPMARK_COMMON_MOVE_H

#include <stddef.h>
#include <string.h>

/*
 * The old block has room for `capacity` bytes, and the new one for `bytes`. The old one is freed
 * last, so it is untouched if there is no memory for the new one.
 */
static inline void *move_payload(void *payload, size_t capacity, size_t bytes,
                                 void *(*allocate)(size_t), void (*release)(void *)) {
    void *moved = allocate(bytes);
    if (moved != NULL) {
        memcpy(moved, payload, capacity < bytes ? capacity : bytes);
        release(payload);
    }
    return moved;
}

#endif
