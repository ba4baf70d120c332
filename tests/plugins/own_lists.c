/*
 * A thread-safe plugin with no lock: each thread keeps its own free lists, and takes every new
 * block straight from the host. Its `habit` makes it drop the blocks that another thread frees, or
 * makes a malloc of MEETING_BYTES wait until a second thread is inside too.
 */
#include "plugin.h"

#include <sched.h>
#include <stdatomic.h>
#include <string.h>

enum {
    GRAIN = 16,
    CLASS_COUNT = 128, /* a larger block is mapped */
    MEETING_BYTES = 1234
};

enum habit {
    HABIT_NONE,
    HABIT_LEAK,
    HABIT_MEET
};

struct header {
    size_t bytes;
    union {
        struct header *next; /* while it is free */
        uint64_t owner;
    };
};

static const struct heapmark_host *host;
static uint64_t habit;
static _Atomic uint64_t thread_count;
static atomic_int at_meeting;
static _Atomic(struct header *) returned[CLASS_COUNT]; /* freed by a thread that did not own them */
static _Thread_local struct header *lists[CLASS_COUNT];
static _Thread_local uint64_t thread_number;

static bool start(const struct heapmark_host *given, const uint64_t *options) {
    host = given;
    habit = options[0];
    memset(lists, 0, sizeof lists);
    for (size_t i = 0; i < CLASS_COUNT; i++) {
        returned[i] = NULL;
    }
    return true;
}

static uint64_t self(void) {
    thread_number = thread_number != 0 ? thread_number : ++thread_count;
    return thread_number;
}

static struct header *take_small(size_t class) {
    struct header *const block = lists[class] ?: atomic_exchange(&returned[class], NULL);
    if (block == NULL) {
        return host->grow(class * GRAIN);
    }
    lists[class] = block->next;
    return block;
}

static void *take(size_t bytes) {
    if (habit == HABIT_MEET && bytes == MEETING_BYTES) {
        for (at_meeting++; at_meeting < 2;) {
            sched_yield();
        }
    }
    const size_t class = bytes / GRAIN + 2;
    struct header *const block = class < CLASS_COUNT        ? take_small(class)
                                 : bytes < (size_t)1 << 40U ? host->map(class * GRAIN)
                                                            : NULL;
    if (block == NULL) {
        return NULL;
    }
    *block = (struct header){class * GRAIN, .owner = self()};
    return block + 1;
}

static void give(void *payload) {
    if (payload == NULL) {
        return;
    }
    struct header *const block = (struct header *)payload - 1;
    const size_t class = block->bytes / GRAIN;
    if (class >= CLASS_COUNT) {
        host->unmap(block, block->bytes);
    } else if (block->owner == self()) {
        block->next = lists[class];
        lists[class] = block;
    } else if (habit != HABIT_LEAK) {
        block->next = returned[class];
        while (!atomic_compare_exchange_weak(&returned[class], &block->next, block)) {
        }
    }
}

static void *resize(void *payload, size_t bytes) {
    void *const moved = take(bytes);
    if (moved != NULL && payload != NULL) {
        const size_t room = ((struct header *)payload - 1)->bytes - sizeof(struct header);
        memcpy(moved, payload, room < bytes ? room : bytes);
        give(payload);
    }
    return moved;
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "own-lists",
    .summary = "Keeps free lists for each thread.",
    .alignment = GRAIN,
    .flags = HEAPMARK_THREAD_SAFE,
    .init = start,
    .malloc = take,
    .free = give,
    .realloc = resize,
    .options =
        (const struct heapmark_option[]){{"habit", "what it does besides",
                                          (const char *const[]){"none", "leak", "meet", NULL}, 0, 0,
                                          0},
                                         {0}},
};
