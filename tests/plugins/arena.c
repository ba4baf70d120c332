/* Bump allocation in a fixed arena, so that the smallest arena for a trace is known exactly. */
#include "plugin.h"

#include <stdlib.h>

enum {
    OPTION_TABLE,
    OPTION_GAP_FROM,
    OPTION_GAP_TO,
    OPTION_FULL,
    OPTION_MOST,
    OPTION_UNIT,
    OPTION_SENTINEL
};

enum {
    FULL_NULL,
    FULL_ABORT,
    FULL_SPIN,
    FULL_OVERRUN
};

static const struct heapmark_option options[] = {
    {"table", "Bytes that init keeps for itself.", NULL, 0, 0, UINT64_MAX},
    {"gap_from", "The first size of arena of which it uses nothing.", NULL, 0, 0, UINT64_MAX},
    {"gap_to", "The size after the last such.", NULL, 0, 0, UINT64_MAX},
    {"full", "What it does when full.",
     (const char *const[]){"null", "abort", "spin", "overrun", NULL}, 0, 0, 0},
    {"most", "The largest arena that it takes.", NULL, UINT64_MAX, 0, UINT64_MAX},
    {"unit", "Its arena is a multiple of this; for 0, a power of two.", NULL, 1, 0, UINT64_MAX},
    {"sentinel", "If not 0, init clears the arena's byte of this number.", NULL, 0, 0, UINT64_MAX},
    {0},
};

static uint8_t *next;
static size_t room;
static uint64_t when_full;

static bool arena_init(const struct heapmark_host *host, const uint64_t *values) {
    const size_t bytes = host->arena_bytes;
    const uint64_t unit = values[OPTION_UNIT];
    if (values[OPTION_SENTINEL] != 0) {
        ((uint8_t *)host->arena)[values[OPTION_SENTINEL] - 1] = 0;
    }
    if (bytes < values[OPTION_TABLE] || bytes > values[OPTION_MOST] ||
        (unit != 0 ? bytes % unit : bytes & (bytes - 1)) != 0 || host->grow(1) != NULL ||
        host->map(1) != NULL) {
        return false;
    }
    const bool is_in_gap = bytes >= values[OPTION_GAP_FROM] && bytes < values[OPTION_GAP_TO];
    next = (uint8_t *)host->arena + values[OPTION_TABLE];
    room = is_in_gap ? 0 : (bytes - values[OPTION_TABLE]) / 16 * 16;
    when_full = values[OPTION_FULL];
    return true;
}

static void *arena_malloc(size_t bytes) {
    if (bytes > room && when_full == FULL_ABORT) {
        abort();
    }
    for (volatile bool spins = when_full == FULL_SPIN; bytes > room && spins;) {
    }
    if (bytes > room) {
        return when_full == FULL_OVERRUN ? next : NULL;
    }
    const size_t rounded = (bytes + 15) / 16 * 16;
    next += rounded;
    room -= rounded;
    return next - rounded;
}

static void arena_free(void *payload) {
    (void)payload;
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "arena",
    .summary = "Bump allocation in a fixed arena.",
    .alignment = 16,
    .flags = HEAPMARK_FIXED_ARENA,
    .init = arena_init,
    .malloc = arena_malloc,
    .free = arena_free,
    .options = options,
};
