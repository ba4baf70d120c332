/* The addresses from start up to, not including, end. */
#ifndef HEAPMARK_SUPPORT_RANGE_H
#define HEAPMARK_SUPPORT_RANGE_H

#include <stdint.h>

struct range {
    uint64_t start;
    uint64_t end;
};

#endif
