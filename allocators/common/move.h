/* The last resort of every realloc. */
#ifndef HEAPMARK_COMMON_MOVE_H
#define HEAPMARK_COMMON_MOVE_H

#include <stddef.h>
#include <string.h>

/* Moves a payload to a new block of `bytes`. It is freed last, so failure leaves it untouched. */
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
