/* Never reuses memory, and has too many globals. */
#include "mm.h"
#include "memlib.h"

char table[2048];

int mm_init(void) {
    return 0;
}

void *mm_malloc(size_t size) {
    return mem_sbrk((size + 7) / 8 * 8);
}

void mm_free(void *payload) {
    (void)payload;
}
