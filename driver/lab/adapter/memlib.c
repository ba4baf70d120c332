/*
 * The memory library of every course, on the host's heap. Each name is weak, so that a helper of
 * the student's which another course's library also has is no clash.
 */
#include "lab/adapter/adapter.h"

#define HEAPMARK_SBRK_STEP size_t
#define HEAPMARK_WIDE_LIBRARY
#define HEAPMARK_PREFIXED_LIBRARY
#include "lab/include/memlib.h"

#include <errno.h>
#include <string.h>

#define WEAK __attribute__((weak))

WEAK int verbose;

static const struct heapmark_host *host;
/* The prefix keeps these out of the globals that a student is told to reset. */
static uint8_t *heapmark_start;
static uint8_t *heapmark_break;
static bool step_is_int;

void heapmark_memlib_start(const struct heapmark_host *given_host, bool sbrk_takes_int) {
    host = given_host;
    step_is_int = sbrk_takes_int;
    heapmark_start = host->grow(0);
    heapmark_break = heapmark_start;
}

size_t heapmark_heap_bytes(void) {
    return (size_t)(heapmark_break - heapmark_start);
}

WEAK void *mem_sbrk(size_t step) {
    /* Of an int, only the low half of the register is set. */
    const intptr_t bytes = step_is_int ? (int32_t)step : (intptr_t)step;
    uint8_t *const old_break = bytes < 0 ? NULL : host->grow((size_t)bytes);
    if (old_break == NULL) {
        errno = ENOMEM;
        return (void *)-1;
    }
    heapmark_break = old_break + bytes;
    return old_break;
}

WEAK void mem_reset_brk(void) {
    host->shrink(heapmark_heap_bytes());
    heapmark_break = heapmark_start;
}

/* The heap is made and unmade around the submission, so there is nothing left for these to do. */
WEAK void mem_init(void) {
}

WEAK void mem_deinit(void) {
}

WEAK void *mem_heap_lo(void) {
    return heapmark_start;
}

WEAK void *mem_heap_hi(void) {
    return heapmark_break - 1;
}

WEAK size_t mem_heapsize(void) {
    return heapmark_heap_bytes();
}

WEAK size_t mem_pagesize(void) {
    return host->page_size;
}

/* The courses' copies go forward, and submissions that slide a payload down depend on it. */
WEAK void *mem_memcpy(void *target, const void *source, size_t bytes) {
    return memmove(target, source, bytes);
}

WEAK void *mem_memset(void *target, int byte, size_t bytes) {
    return memset(target, byte, bytes);
}

WEAK uint64_t mem_read(const void *address, size_t bytes) {
    uint64_t value = 0;
    memcpy(&value, address, bytes < sizeof value ? bytes : sizeof value);
    return value;
}

WEAK void mem_write(void *address, uint64_t value, size_t bytes) {
    memcpy(address, &value, bytes < sizeof value ? bytes : sizeof value);
}

#define ALIAS(name) __attribute__((weak, alias("mem_" #name))) __typeof__(mem_##name) mm_##name

ALIAS(sbrk);
ALIAS(heap_lo);
ALIAS(heap_hi);
ALIAS(heapsize);
ALIAS(pagesize);
ALIAS(memcpy);
ALIAS(memset);
