#include "support/retry.h"

#include "support/interrupt.h"
#include "support/memory.h"

#include <unistd.h>

bool retry(attempt_fn *attempt, void *context, struct error *error) {
    static const useconds_t pauses[] = {50000, 500000};
    for (size_t failures = 0;; failures++) {
        const bool is_last = failures == COUNT_OF(pauses);
        const bool ok = attempt(context, is_last, error);
        if (ok || is_last || error->is_lasting || interrupt_is_due()) {
            return ok;
        }
        usleep(error_is_shortage(error) ? pauses[failures] : 0);
    }
}
