/* Correct, but never reuses memory. A size lies before each payload. */
#include "mm.h"
#include "memlib.h"

int mm_init(void) {
    return 0;
}

void *mm_malloc(size_t size) {
    size_t *const header = mem_sbrk(8 + (size + 7) / 8 * 8);
    *header = size;
    return header + 1;
}

void mm_free(void *payload) {
    (void)payload;
}
