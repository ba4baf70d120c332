#include "support/retry.h"

#include "support/interrupt.h"

#include <unistd.h>

bool retry_after(const struct error *error, uint32_t *failures) {
    static const useconds_t pauses[RETRY_ATTEMPTS - 1] = {50000, 500000};
    if (error->is_lasting || interrupt_is_due() || *failures + 1 >= RETRY_ATTEMPTS) {
        return false;
    }
    usleep(pauses[(*failures)++]);
    return true;
}
