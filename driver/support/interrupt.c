#include "support/interrupt.h"

#include "support/memory.h"

#include <signal.h>
#include <stdatomic.h>

static atomic_int caught_signal;

static void remember_signal(int number) {
    caught_signal = number;
}

void interrupt_catch(void) {
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    /* No SA_RESTART: a blocked read must come back to see the flag. */
    const struct sigaction action = {.sa_handler = remember_signal};
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        struct sigaction previous;
        if (sigaction(signals[i], NULL, &previous) == 0 && previous.sa_handler != SIG_IGN) {
            sigaction(signals[i], &action, NULL);
        }
    }
}

int interrupt_signal(void) {
    return caught_signal;
}

bool interrupt_check(struct error *error) {
    if (caught_signal != 0) {
        return FAIL(error, "interrupted");
    }
    return true;
}
