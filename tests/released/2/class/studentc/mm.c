/* Writes before the start of the heap, which this course fails. */
#include "mm.h"
#include "memlib.h"

int mm_init(void) {
    return 0;
}

void *mm_malloc(size_t size) {
    char *const block = mem_sbrk((size + 7) / 8 * 8);
    ((char *)mem_heap_lo())[-1] = 1;
    return block;
}

void mm_free(void *payload) {
    (void)payload;
}
