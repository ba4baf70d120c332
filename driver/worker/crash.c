#include "worker/crash.h"

#include "worker/channel.h"

#include <signal.h>
#include <sys/resource.h>

static void note_fault(int number, siginfo_t *information, void *context) {
    (void)context;
    /* Other codes, such as that of a non-canonical address, come with no address. */
    if (information->si_code > 0 && information->si_code != SI_KERNEL) {
        board->fault_address = (uintptr_t)information->si_addr;
        board->has_fault_address = 1;
    }
    raise(number);
}

void crash_watch(void) {
    const struct rlimit no_core = {0, 0};
    setrlimit(RLIMIT_CORE, &no_core);

    /* A stack of its own, for when the fault is a stack overflow. */
    static uint8_t stack[65536];
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    const struct sigaction action = {.sa_sigaction = note_fault,
                                     .sa_flags = (int)(SA_SIGINFO | SA_ONSTACK | SA_RESETHAND)};
    sigaction(SIGSEGV, &action, NULL);
    sigaction(SIGBUS, &action, NULL);
}
