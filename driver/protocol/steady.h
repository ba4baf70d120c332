/* What a worker and heapmark-steady.so agree on. */
#ifndef HEAPMARK_PROTOCOL_STEADY_H
#define HEAPMARK_PROTOCOL_STEADY_H

/* Moves a malloc library's clock on by one request. NULL in a worker whose job is not steady. */
__attribute__((weak)) void heapmark_steady_tick(void);

#endif
