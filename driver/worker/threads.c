#include "worker/threads.h"

#include "worker/channel.h"
#include "worker/crash.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#define STACK_BYTES ((size_t)8 << 20U)

/* For libc's record of the thread, the stack for signals, and the deepest usual call. */
#define RESIDENT_STACK_BYTES ((size_t)CRASH_STACK_BYTES + 32768)

__attribute__((noreturn)) static void give_up(int cause) {
    board->is_denied = 1;
    channel_give_up("the machine will not start another thread: %s; check ulimit -u and -v",
                    strerror(cause));
}

void *threads_new_stack(void) {
    uint8_t *const stack = mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
    if (stack == MAP_FAILED || mprotect(stack, page_size(), PROT_NONE) != 0) {
        give_up(errno);
    }
    madvise(stack, STACK_BYTES, MADV_NOHUGEPAGE);
    memset(stack + STACK_BYTES - RESIDENT_STACK_BYTES, 0, RESIDENT_STACK_BYTES);
    return stack;
}

static void *run(void *context) {
    uint8_t signal_stack[CRASH_STACK_BYTES];
    crash_watch_thread(signal_stack);
    struct thread_work *const work = context;
    work->run(work);
    return NULL;
}

pthread_t threads_start(struct thread_work *work, void *stack) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    if (stack != NULL) {
        pthread_attr_setstack(&attributes, stack, STACK_BYTES);
    }
    pthread_t thread;
    const int cause = pthread_create(&thread, &attributes, run, work);
    if (cause != 0) {
        give_up(cause);
    }
    return thread;
}
