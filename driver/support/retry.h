/* The one way to try again, after the machine's passing troubles. */
#ifndef HEAPMARK_SUPPORT_RETRY_H
#define HEAPMARK_SUPPORT_RETRY_H

#include "support/error.h"

typedef bool attempt_fn(void *context, bool is_last, struct error *error);

/*
 * Makes up to three attempts, until one is true. An interrupt or a lasting error ends them. After a
 * shortage of memory, processes or descriptors, it first waits a little.
 */
bool retry(attempt_fn *attempt, void *context, struct error *error);

#endif
