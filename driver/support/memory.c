#include "support/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static void (*exhaustion_handler)(void);

void memory_on_exhaustion(void (*handler)(void)) {
    exhaustion_handler = handler;
}

void *memory_checked(void *memory) {
    if (memory == NULL) {
        if (exhaustion_handler != NULL) {
            exhaustion_handler();
        }
        abort();
    }
    return memory;
}

void *memory_new(size_t count, size_t item_size) {
    return memory_checked(calloc(count == 0 ? 1 : count, item_size));
}

void *memory_extend(void *items, size_t count, size_t item_size) {
    /* The capacity is the next power of two, so it need not be stored. */
    if ((count & (count - 1)) == 0) {
        items = reallocarray(items, count == 0 ? 1 : 2 * count, item_size);
    }
    uint8_t *const bytes = memory_checked(items);
    memset(bytes + count * item_size, 0, item_size);
    return bytes;
}

void memory_keep(void *item) {
    (void)item;
}
