/* Holds the malloc family to its promises. With "threads", it does so from threads that fork. */
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define REQUIRE(condition) require(condition, #condition)

enum {
    SLOTS = 64,
    THREADS = 4
};

/* Sizes that the compiler must not reason about. */
static volatile size_t huge = SIZE_MAX - 7;
static volatile size_t nothing;

static void require(bool holds, const char *condition) {
    if (!holds) {
        fprintf(stderr, "not true: %s\n", condition);
        _exit(3);
    }
}

static bool is_aligned(const void *payload, size_t alignment) {
    return payload != NULL && (uintptr_t)payload % alignment == 0;
}

static bool is_filled(const uint8_t *payload, size_t bytes, uint8_t value) {
    return bytes == 0 || (payload[0] == value && memcmp(payload, payload + 1, bytes - 1) == 0);
}

static bool is_refused(void *payload) {
    const bool is_so = payload == NULL && errno == ENOMEM;
    free(payload);
    errno = 0;
    return is_so;
}

static void try_edges(void) {
    const size_t page = (size_t)getpagesize();
    void *const payloads[] = {malloc(nothing), calloc(nothing, 8), valloc(10), pvalloc(10)};
    REQUIRE(is_aligned(payloads[0], 16) && is_aligned(payloads[1], 16));
    REQUIRE(payloads[0] != payloads[1]);
    REQUIRE(is_aligned(payloads[2], page) && is_aligned(payloads[3], page));
    REQUIRE(malloc_usable_size(payloads[3]) >= page && malloc_usable_size(NULL) == 0);
    REQUIRE(is_refused(malloc(huge)) && is_refused(malloc(huge / 2 - 64)));
    REQUIRE(is_refused(calloc(huge / 2 + 6, 2)) && is_refused(pvalloc(huge)));
    REQUIRE(is_refused(memalign(64, huge)) && is_refused(reallocarray(NULL, huge / 2 + 6, 2)));
    REQUIRE(is_refused(realloc(payloads[0], huge)));
    void *untouched = NULL;
    REQUIRE(posix_memalign(&untouched, 24, 8) == EINVAL);
    REQUIRE(posix_memalign(&untouched, 32, huge) == ENOMEM && untouched == NULL);
    errno = EDOM;
    free(NULL);
    for (size_t i = 0; i < sizeof payloads / sizeof *payloads; i++) {
        free(payloads[i]);
    }
    REQUIRE(errno == EDOM);
    REQUIRE(realloc(malloc(8), nothing) == NULL);
}

/* Replaces a payload whose bytes all hold `mark`, in the way that `choice` picks. */
static uint8_t *replace(uint8_t *old, size_t bytes, uint8_t mark, uint32_t choice) {
    const size_t old_bytes = malloc_usable_size(old);
    REQUIRE(is_filled(old, old_bytes, mark));
    if (choice % 2 == 0) {
        uint8_t *const moved = realloc(old, bytes);
        REQUIRE(is_aligned(moved, 16));
        REQUIRE(is_filled(moved, old_bytes < bytes ? old_bytes : bytes, mark));
        return moved;
    }
    free(old);
    const size_t alignment = (size_t)16 << choice / 4 % 6;
    uint8_t *const fresh = choice % 4 == 1 ? calloc(bytes, 1) : aligned_alloc(alignment, bytes);
    REQUIRE(is_aligned(fresh, choice % 4 == 1 ? 16 : alignment));
    REQUIRE(choice % 4 != 1 || is_filled(fresh, bytes, 0));
    return fresh;
}

static void churn(uint32_t seed, uint32_t steps) {
    uint8_t *payloads[SLOTS] = {0};
    for (uint32_t step = 0; step < steps; step++) {
        const uint8_t slot = (uint8_t)(rand_r(&seed) % SLOTS);
        const size_t bytes = 1 + (size_t)rand_r(&seed) % (step % 16 == 0 ? 5000 : 160);
        payloads[slot] = replace(payloads[slot], bytes, slot, (uint32_t)rand_r(&seed));
        REQUIRE(malloc_usable_size(payloads[slot]) >= bytes);
        memset(payloads[slot], slot, malloc_usable_size(payloads[slot]));
    }
    for (size_t slot = 0; slot < SLOTS; slot++) {
        free(payloads[slot]);
    }
}

static void *churn_and_fork(void *gift) {
    for (uint32_t round = 0; round < 10; round++) {
        churn(round, 2000);
        const pid_t child = fork();
        if (child == 0) {
            alarm(20); /* a lock that was held at the fork would hang it */
            churn(round, 100);
            _exit(0);
        }
        int status = 1;
        REQUIRE(waitpid(child, &status, 0) == child && status == 0);
    }
    free(gift);
    return NULL;
}

int main(int count, char **arguments) {
    if (count > 1 && strcmp(arguments[1], "threads") == 0) {
        pthread_t threads[THREADS];
        for (size_t i = 0; i < THREADS; i++) {
            REQUIRE(pthread_create(&threads[i], NULL, churn_and_fork, malloc(40)) == 0);
        }
        for (size_t i = 0; i < THREADS; i++) {
            pthread_join(threads[i], NULL);
        }
    } else {
        try_edges();
        churn(1, 3000);
    }
    puts("sound");
    return 0;
}
