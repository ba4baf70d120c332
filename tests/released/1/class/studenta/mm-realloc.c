#include "mm.c"
/* The body of an mm-realloc.c, or the end of an mm.c for a course that requires realloc. */

void *mm_realloc(void *payload, size_t size) {
    void *const moved = size == 0 ? NULL : mm_malloc(size);
    if (moved != NULL && payload != NULL) {
        const size_t held = size_of(block_of(payload)) - 2 * TAG;
        memcpy(moved, payload, held < size ? held : size);
    }
    if (moved != NULL || size == 0) {
        mm_free(payload);
    }
    return moved;
}
