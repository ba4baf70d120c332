#include "mm.c"
/* The body of an mm-gc.c. A test breaks it by defining the macros below. */

#ifndef POINTS_AT
#define POINTS_AT(word, block) ((word) == (void *)block_at(block, TAG))
#endif
#ifndef WORDS_SCANNED
#define WORDS_SCANNED(block) ((size_of(block) - 2 * TAG) / sizeof(void *))
#endif

enum {
    MARKED = 2
};

static struct block *first_block(void) {
    return block_at(mem_heap_lo(), TAG);
}

static void reach(void *word) {
    for (struct block *block = first_block(); size_of(block) > 0;
         block = block_at(block, size_of(block))) {
        if ((block->tag & (USED | MARKED)) == USED && POINTS_AT(word, block)) {
            block->tag |= MARKED;
            for (size_t i = 0; i < WORDS_SCANNED(block); i++) {
                reach(((void **)block_at(block, TAG))[i]);
            }
        }
    }
}

void mm_garbage_collect(void *roots[], int count) {
    for (int i = 0; i < count; i++) {
        reach(roots[i]);
    }
    for (struct block *block = first_block(); size_of(block) > 0;
         block = block_at(block, size_of(block))) {
        if ((block->tag & (USED | MARKED)) == USED) {
            block = release(block, size_of(block));
        }
        block->tag &= ~(uint64_t)MARKED;
    }
}
