/* A program to record: its argument picks the scene. Build it with -fno-builtin -pthread. */
#include <errno.h>
#include <malloc.h>
#include <mcheck.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    SLOTS = 500,
    THREADS = 4
};

static volatile size_t too_much = SIZE_MAX / 2;
static volatile size_t nothing = 0;
static void *volatile kept;
static _Atomic(void *) slots[SLOTS];

static void require(int condition) {
    if (!condition) {
        _exit(42);
    }
}

static void every_call(void) {
    void *blocks[6] = {malloc(10), NULL};
    blocks[1] = calloc(3, 7);
    blocks[2] = memalign(64, 30);
    blocks[3] = aligned_alloc(64, 128);
    require(posix_memalign(&blocks[4], 32, 50) == 0);
    blocks[5] = valloc(60);
    kept = realloc(blocks[0], 1000);
    blocks[0] = reallocarray(kept, 20, 100);

    require(malloc(too_much) == NULL && errno == ENOMEM);
    require(calloc(too_much, 9) == NULL);
    kept = blocks[0];
    require(realloc(kept, too_much) == NULL);
    require(reallocarray(kept, too_much, 9) == NULL);
    require(posix_memalign(&blocks[4], 3, 8) == EINVAL);
    free(NULL);

    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) {
        free(blocks[i]);
    }
    kept = realloc(NULL, 70);
    kept = realloc(kept, nothing);
    kept = malloc(nothing);
}

/* Every round is a realloc or malloc, and at times a free, of a block that any thread may own. */
static void *churn(void *seed) {
    uint32_t state = (uint32_t)(uintptr_t)seed;
    for (uint32_t round = 0; round < 30000; round++) {
        state = state * 1664525U + 1013904223U;
        _Atomic(void *) *const slot = &slots[(state >> 8U) % SLOTS];
        errno = EDOM;
        void *const block = realloc(atomic_exchange(slot, NULL), 1 + (state >> 20U));
        require(errno == EDOM);
        free(atomic_exchange(slot, round % 3 == 0 ? NULL : block));
        free(round % 3 == 0 ? block : NULL);
    }
    return NULL;
}

static void churn_alone(void) {
    churn(NULL);
}

static void fork_child(pid_t (*fork_call)(void)) {
    const pid_t child = fork_call();
    if (child == 0) {
        free(kept);
        kept = malloc(222);
        _exit(0);
    }
    int status = 0;
    require(waitpid(child, &status, 0) == child && status == 0);
}

static void threads(void) {
    pthread_t workers[THREADS];
    for (uintptr_t i = 0; i < THREADS; i++) {
        require(pthread_create(&workers[i], NULL, churn, (void *)i) == 0);
    }
    for (uint32_t i = 0; i < 3; i++) {
        fork_child(fork);
    }
    for (size_t i = 0; i < THREADS; i++) {
        pthread_join(workers[i], NULL);
    }
}

static void forks(void) {
    kept = malloc(111);
    fork_child(fork);
    fork_child(_Fork);
    free(kept);
}

static void crash(void) {
    churn_alone();
    kept = malloc(777777);
    raise(SIGKILL);
}

static void execs(void) {
    kept = malloc(111);
    execl("./absent", "absent", NULL);
    execlp("./next", "next", "calls", NULL);
}

int main(int count, char **arguments) {
    static const struct {
        const char *name;
        void (*play)(void);
    } scenes[] = {{"calls", every_call}, {"churn", churn_alone}, {"threads", threads},
                  {"forks", forks},      {"crash", crash},       {"execs", execs}};
    mtrace();
    for (size_t i = 0; count > 1 && i < sizeof scenes / sizeof *scenes; i++) {
        if (strcmp(arguments[1], scenes[i].name) == 0) {
            scenes[i].play();
        }
    }
    muntrace();
    _exit(0);
}
