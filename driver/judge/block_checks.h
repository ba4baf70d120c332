/* How closely the judge looks at the address of a new block. */
#ifndef HEAPMARK_JUDGE_BLOCK_CHECKS_H
#define HEAPMARK_JUDGE_BLOCK_CHECKS_H

enum block_checks {
    BLOCKS_APART, /* it is aligned, in the heap, and shares no byte with a live block */
    BLOCKS_APART_UNLESS_LOWEST, /* one that starts below all live blocks may overlap them */
    BLOCKS_ENDS_APART, /* it may enclose live blocks, if its first and last byte are in none */
    BLOCKS_IN_HEAP,    /* it may overlap them in any way */
    BLOCKS_NOT_NULL    /* any other address will do */
};

#endif
