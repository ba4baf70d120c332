/* Puts every block of over 1000 bytes at the start of the heap. */
#include "mm.h"
#include "memlib.h"

int mm_init(void) {
    return 0;
}

void *mm_malloc(size_t size) {
    char *const block = mem_sbrk(4096);
    return size > 1000 ? mem_heap_lo() : block;
}

void mm_free(void *payload) {
    (void)payload;
}
