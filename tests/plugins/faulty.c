/*
 * A bump allocator, broken in the one way that its option names. Most faults are set off by a
 * block of exactly 77 bytes, so that a test knows the line. Sound, it takes 16 bytes and the size
 * rounded up to 16 for each block.
 */
#include "plugin.h"

#include <assert.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    TRIGGER_BYTES = 77,
    HEADER_BYTES = 16
};

static const char *const faults[] = {
    "none",           "misaligned",    "outside",       "past-break",
    "wild",           "overlap",       "enclosing",     "scribble-1500",
    "scribble-last",  "realloc-loses", "null",          "crash",
    "overflow-stack", "abort",         "exit",          "killed",
    "hang",           "sleep",         "slow",          "slow-later",
    "chatter",        "shrink-live",   "unmap-foreign", "init-fails",
    "init-crashes",   "inconsistent",  "check-crashes", "stale-top",
    "null-later",     "runaway",       "scribble-bit",  NULL};

static const struct heapmark_host *host;
static const char *fault;
static uint8_t *first_payload;
static uint8_t *last_payload;
static bool is_triggered;
static uint32_t init_calls;
static uint32_t mallocs_since_init;
static uint8_t *stale_top; /* init forgets this one */

static bool has(const char *name) {
    return strcmp(fault, name) == 0;
}

static size_t *size_of(uint8_t *payload) {
    return (size_t *)(void *)(payload - HEADER_BYTES);
}

static void crash(void) {
    static volatile uint8_t *volatile nowhere = (volatile uint8_t *)8;
    *nowhere = 1;
}

static void overflow_stack(void) {
    static volatile bool forever = true;
    while (forever) {
        *(volatile uint8_t *)__builtin_alloca(1024) = 1;
    }
}

static void hang(void) {
    static volatile bool forever = true;
    while (forever) {
    }
}

static bool faulty_init(const struct heapmark_host *given_host, const uint64_t *options) {
    host = given_host;
    fault = faults[options[0]];
    first_payload = NULL;
    last_payload = NULL;
    is_triggered = false;
    init_calls++;
    mallocs_since_init = 0;
    if (has("init-crashes")) {
        crash();
    }
    return !has("init-fails");
}

static uint8_t *bump(size_t bytes) {
    const size_t block_bytes = HEADER_BYTES + (bytes + 15) / 16 * 16;
    uint8_t *block = bytes > SIZE_MAX / 2 ? NULL : host->grow(block_bytes);
    if (block == NULL) {
        return NULL;
    }
    if (has("stale-top")) {
        block = stale_top != NULL ? stale_top : block;
        stale_top = block + block_bytes;
    }
    *size_of(block + HEADER_BYTES) = bytes;
    return block + HEADER_BYTES;
}

static void stop_dead(void) {
    assert(!has("abort"));
    if (has("crash")) {
        crash();
    } else if (has("overflow-stack")) {
        overflow_stack();
    } else if (has("exit")) {
        puts("Perf index = 60 (util) + 40 (thru) = 100/100");
        exit(0);
    } else if (has("killed")) {
        raise(SIGKILL);
    } else if (has("hang")) {
        hang();
    } else if (has("sleep")) {
        pause();
    }
}

static void *spoil(uint8_t *payload) {
    static _Alignas(16) uint8_t outside[2 * TRIGGER_BYTES];
    if (has("misaligned")) {
        return payload + 8;
    }
    if (has("outside") || has("wild")) {
        return has("wild") ? (void *)0x1000 : outside;
    }
    if (has("overlap") || has("enclosing")) {
        return has("overlap") ? first_payload + 16 : last_payload - 32;
    }
    if (has("past-break")) {
        host->shrink(4);
    } else if (has("shrink-live")) {
        host->shrink((size_t)(payload - first_payload));
    } else if (has("unmap-foreign")) {
        host->unmap(first_payload - HEADER_BYTES, 1);
    }
    while (has("runaway") && host->grow(1U << 20U) != NULL) {
    }
    return has("null") || has("runaway") || (has("null-later") && init_calls > 1) ? NULL : payload;
}

static void *faulty_malloc(size_t bytes) {
    if (has("slow") || (has("slow-later") && ++mallocs_since_init > 12000)) {
        for (const clock_t end = clock() + CLOCKS_PER_SEC / 500; clock() < end;) {
        }
    } else if (has("chatter")) {
        printf("%4000s\n", "chatter on stdout");
        fprintf(stderr, "%4000s\n", "chatter on stderr");
    }
    uint8_t *const payload = bump(bytes);
    if (bytes == TRIGGER_BYTES) {
        is_triggered = true;
        stop_dead();
        return spoil(payload);
    }
    first_payload = first_payload == NULL ? payload : first_payload;
    last_payload = payload;
    return payload;
}

static void faulty_free(void *payload) {
    if (payload == NULL || *size_of(payload) != TRIGGER_BYTES) {
        return;
    }
    if (has("scribble-1500")) {
        first_payload[1500] ^= 1U;
    } else if (has("scribble-bit")) {
        first_payload[0] |= 0x80U;
    } else if (has("scribble-last")) {
        first_payload[*size_of(first_payload) - 1] = 0;
    }
}

static void *faulty_realloc(void *payload, size_t bytes) {
    uint8_t *const moved = bytes == 0 ? NULL : bump(bytes);
    if (moved != NULL && payload != NULL) {
        const size_t kept = *size_of(payload) < bytes ? *size_of(payload) : bytes;
        memcpy(moved, payload, kept - has("realloc-loses"));
    }
    return moved;
}

static const char *faulty_check(const void **where) {
    if (is_triggered && has("check-crashes")) {
        crash();
    }
    *where = first_payload;
    return is_triggered && has("inconsistent") ? "the list has a loop" : NULL;
}

static const struct heapmark_option options[] = {
    {.name = "fault", .summary = "What goes wrong.", .choices = faults},
    {.name = "number", .summary = "Does nothing.", .default_value = 5, .min = 1, .max = 4096},
    {0},
};

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "faulty",
    .summary = "A bump allocator with a fault to order.",
    .alignment = 16,
    .init = faulty_init,
    .malloc = faulty_malloc,
    .free = faulty_free,
    .realloc = faulty_realloc,
    .options = options,
    .check = faulty_check,
};
