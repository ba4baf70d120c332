#include "mm.c"

#include <string.h>

void *mm_realloc(void *payload, size_t size) {
    void *const moved = size == 0 ? NULL : mm_malloc(size);
    if (moved != NULL && payload != NULL) {
        const size_t held = ((size_t *)payload)[-1];
        memcpy(moved, payload, held < size ? held : size);
    }
    return moved;
}
