/* A hash for checksums. */
#ifndef HEAPMARK_COMMON_HASH_H
#define HEAPMARK_COMMON_HASH_H

#include <stdint.h>

/*
 * Different words get different hashes. Checksums add hashes up, and with multiplication alone two
 * errors could cancel, as +16 and -16 would; the shift prevents that.
 */
static inline uint64_t hash_word(uint64_t word) {
    const uint64_t odd = 0x9e3779b97f4a7c15; /* 2^64 over the golden ratio */
    const uint64_t product = word * odd;
    return (product ^ (product >> 32)) * odd;
}

#endif
