/* Tries again after the machine's passing troubles: no process, descriptor or memory to be had. */
#ifndef HEAPMARK_SUPPORT_RETRY_H
#define HEAPMARK_SUPPORT_RETRY_H

#include "support/error.h"

#include <stdint.h>

#define RETRY_ATTEMPTS 3

/*
 * Call it after each failure, with `*failures` starting at 0. If another attempt is worth making,
 * it waits a little and is true.
 */
bool retry_after(const struct error *error, uint32_t *failures);

#endif
