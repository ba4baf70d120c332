#include "measure/live_set.h"

#include "support/large_array.h"
#include "support/memory.h"

/* At a bit for each byte, the map stays under 128 MiB even for a block of many gigabytes. */
#define WINDOW_BYTES (UINT64_C(1) << 30U)

enum {
    WORD_BITS = 64
};

/* Some bits of the map: of each word from `first` to `last`, and under a mask in those two. */
struct bit_run {
    size_t first;
    size_t last;
    uint64_t first_mask;
    uint64_t last_mask;
};

static bool is_within_window(const struct live_set *set, struct range range) {
    return range.start >= set->window_start && range.end - set->window_start <= WINDOW_BYTES;
}

/* False if no part of the range is in the window. */
static bool find_run(const struct live_set *set, struct range range, struct bit_run *run) {
    if (range.end <= set->window_start) {
        return false;
    }
    const uint64_t start = range.start > set->window_start ? range.start - set->window_start : 0;
    const uint64_t reach = range.end - set->window_start;
    const uint64_t last = (reach < WINDOW_BYTES ? reach : WINDOW_BYTES) - 1;
    *run = (struct bit_run){start / WORD_BITS, last / WORD_BITS, UINT64_MAX << start % WORD_BITS,
                            UINT64_MAX >> (WORD_BITS - 1 - last % WORD_BITS)};
    return start <= last;
}

static uint64_t mask_at(const struct bit_run *run, size_t word) {
    return (word == run->first ? run->first_mask : UINT64_MAX) &
           (word == run->last ? run->last_mask : UINT64_MAX);
}

static void flip(struct live_set *set, const struct bit_run *run) {
    for (size_t word = run->first; word <= run->last; word++) {
        set->bits[word] ^= mask_at(run, word);
    }
}

bool live_set_overlaps(const struct live_set *set, struct range range) {
    struct bit_run run;
    uint64_t found = 0;
    if (find_run(set, range, &run)) {
        for (size_t word = run.first; word <= run.last && word < set->word_count; word++) {
            found |= set->bits[word] & mask_at(&run, word);
        }
    }
    return found != 0 ||
           (!is_within_window(set, range) && range_tree_find(&set->outside, range) != NULL);
}

bool live_set_add(struct live_set *set, struct range *payload) {
    set->window_start = set->window_start == 0 ? payload->start : set->window_start;
    if (live_set_overlaps(set, *payload)) {
        return false;
    }
    struct bit_run run;
    if (find_run(set, *payload, &run)) {
        if (run.last >= set->word_count) {
            set->word_count = run.last + run.last / 2 + 512;
            set->bits =
                memory_checked(large_array_resize(set->bits, set->word_count, sizeof(uint64_t)));
        }
        flip(set, &run);
    }
    if (!is_within_window(set, *payload)) {
        range_tree_add(&set->outside, payload);
    }
    return true;
}

void live_set_remove(struct live_set *set, const struct range *payload) {
    struct bit_run run;
    if (find_run(set, *payload, &run)) {
        flip(set, &run);
    }
    if (!is_within_window(set, *payload)) {
        range_tree_remove(&set->outside, payload);
    }
}

void live_set_free(struct live_set *set) {
    large_array_free(set->bits);
    range_tree_clear(&set->outside);
    *set = (struct live_set){0};
}
