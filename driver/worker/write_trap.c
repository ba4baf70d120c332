#include "worker/write_trap.h"

#if defined(__x86_64__) || defined(__i386__)

#include "worker/channel.h"
#include "worker/crash.h"

#include <signal.h>
#include <sys/mman.h>
#include <ucontext.h>

#if defined(__x86_64__)
#define INSTRUCTION_POINTER REG_RIP
#else
#define INSTRUCTION_POINTER REG_EIP
#endif

/* With this bit of the flags set, SIGTRAP follows each instruction. */
#define STEP_FLAG 0x100

static struct {
    const volatile uint8_t *byte;
    uint8_t value;
    void *page; /* NULL unless the trap is set */
    size_t page_bytes;
    greg_t writer; /* the instruction that is being stepped */
    struct sigaction crash_action;
} trap;

static void before_write(int number, siginfo_t *information, void *context) {
    greg_t *const registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    if ((uintptr_t)information->si_addr - (uintptr_t)trap.page >= trap.page_bytes) {
        crash_note_signal(number, information, context);
    }
    trap.writer = registers[INSTRUCTION_POINTER];
    registers[REG_EFL] |= STEP_FLAG;
    mprotect(trap.page, trap.page_bytes, PROT_READ | PROT_WRITE);
}

static void after_write(int number, siginfo_t *information, void *context) {
    greg_t *const registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    if (*trap.byte != trap.value) {
        /* The next instruction may be on another line. */
        registers[INSTRUCTION_POINTER] = trap.writer;
        crash_note_signal(number, information, context);
    }
    registers[REG_EFL] &= ~STEP_FLAG;
    mprotect(trap.page, trap.page_bytes, PROT_READ);
}

void write_trap_set(const uint8_t *byte) {
    trap.byte = byte;
    trap.value = *byte;
    trap.page_bytes = page_size();
    trap.page = (void *)((uintptr_t)byte / trap.page_bytes * trap.page_bytes);
    const int flags = SA_SIGINFO | SA_ONSTACK;
    sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = before_write, .sa_flags = flags},
              &trap.crash_action);
    sigaction(SIGTRAP, &(struct sigaction){.sa_sigaction = after_write, .sa_flags = flags}, NULL);
    mprotect(trap.page, trap.page_bytes, PROT_READ);
}

void write_trap_clear(void) {
    if (trap.page != NULL) {
        mprotect(trap.page, trap.page_bytes, PROT_READ | PROT_WRITE);
        sigaction(SIGSEGV, &trap.crash_action, NULL);
        signal(SIGTRAP, SIG_DFL);
        trap.page = NULL;
    }
}

#else

void write_trap_set(const uint8_t *byte) {
    (void)byte;
}

void write_trap_clear(void) {
}

#endif
