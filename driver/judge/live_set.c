#include "judge/live_set.h"

#include "support/large_array.h"
#include "support/memory.h"

#define WINDOW_BYTES (LIVE_SET_CHUNKS * LIVE_SET_CHUNK_BYTES)

enum {
    WORD_BITS = 64,
    CHUNK_WORDS = LIVE_SET_CHUNK_BYTES / WORD_BITS
};

/* Some bits of the map: of each word from `first` to `last`, and under a mask in those two. */
struct bit_run {
    size_t first;
    size_t last;
    uint64_t first_mask;
    uint64_t last_mask;
};

static bool belongs_in_map(const struct live_set *set, struct range range) {
    return range.start >= set->window_start && range.end - set->window_start <= WINDOW_BYTES &&
           range.end - range.start <= LIVE_SET_CHUNK_BYTES;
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

/* `change` is 1 to add the payload, and -1 to remove it. */
static void flip(struct live_set *set, const struct bit_run *run, int32_t change) {
    for (size_t word = run->first; word <= run->last; word++) {
        set->bits[word] ^= mask_at(run, word);
    }
    set->ends_in_chunk[run->first / CHUNK_WORDS] += (uint32_t)change;
    set->ends_in_chunk[run->last / CHUNK_WORDS] += (uint32_t)change;
}

static bool has_any_bit(const struct live_set *set, const struct bit_run *run) {
    const size_t end = run->last < set->word_count ? run->last + 1 : set->word_count;
    uint64_t found = 0;
    for (size_t word = run->first; word < end && found == 0;) {
        const size_t chunk = word / CHUNK_WORDS;
        const size_t stop = (chunk + 1) * CHUNK_WORDS < end ? (chunk + 1) * CHUNK_WORDS : end;
        for (word = set->ends_in_chunk[chunk] == 0 ? stop : word; word < stop; word++) {
            found |= set->bits[word] & mask_at(run, word);
        }
    }
    return found != 0;
}

bool live_set_overlaps(const struct live_set *set, struct range range) {
    struct bit_run run;
    return (find_run(set, range, &run) && has_any_bit(set, &run)) ||
           range_tree_find(&set->others, range) != NULL;
}

bool live_set_add(struct live_set *set, struct range *payload) {
    set->window_start = set->window_start == 0 ? payload->start : set->window_start;
    if (live_set_overlaps(set, *payload)) {
        return false;
    }
    struct bit_run run;
    if (!belongs_in_map(set, *payload) || !find_run(set, *payload, &run)) {
        range_tree_add(&set->others, payload);
        return true;
    }
    if (run.last >= set->word_count) {
        set->word_count = run.last + run.last / 2 + 512;
        set->bits =
            memory_checked(large_array_resize(set->bits, set->word_count, sizeof(uint64_t)));
    }
    flip(set, &run, 1);
    return true;
}

void live_set_remove(struct live_set *set, const struct range *payload) {
    struct bit_run run;
    if (belongs_in_map(set, *payload) && find_run(set, *payload, &run)) {
        flip(set, &run, -1);
    } else {
        range_tree_remove(&set->others, payload);
    }
}

void live_set_free(struct live_set *set) {
    large_array_free(set->bits);
    range_tree_clear(&set->others);
    *set = (struct live_set){0};
}
