#include "support/interrupt.h"

#include "support/clock.h"
#include "support/memory.h"

#include <math.h>
#include <signal.h>
#include <stdatomic.h>

static atomic_int caught_signal;
static _Thread_local double thread_deadline = INFINITY;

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

double interrupt_deadline(void) {
    return thread_deadline;
}

double interrupt_set_deadline(double deadline) {
    const double previous = thread_deadline;
    thread_deadline = deadline;
    return previous;
}

bool interrupt_is_due(void) {
    return caught_signal != 0 || (isfinite(thread_deadline) && clock_seconds() > thread_deadline);
}

bool interrupt_is_by_deadline(void) {
    return interrupt_is_due() && caught_signal == 0;
}

bool interrupt_check(struct error *error) {
    if (interrupt_is_due()) {
        return FAIL(error, caught_signal != 0 ? "interrupted" : "the deadline came first");
    }
    return true;
}
