/* Does not compile. */
#include "mm.h"
#include "memlib.h"

int mm_init(void) {
    return 0;
}

void *mm_malloc(size_t size) {
    return next_block(size)
}

void mm_free(void *payload) {
    (void)payload;
}
