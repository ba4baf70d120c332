#include "worker/payload.h"

#include "support/random.h"

#include <string.h>

enum {
    WORD = sizeof(uint64_t),
    END_BYTES = 16384, /* at each end of a sampled payload */
    RUN_BYTES = 64,
    MOST_RUNS = 64,
    LEAST_RUN_GAP = 1 << 20
};

#define WORD_STEP UINT64_C(0x9E3779B97F4A7C15)
#define COUNTER_BITS UINT64_C(0x1F1F1F1F1F1F1F1F)

/* Large payloads go a stride at a time, in the pairs of words that every vector unit has. */
typedef uint64_t word_pair __attribute__((vector_size(2 * WORD)));
#define STRIDE (8 * sizeof(word_pair))

static uint64_t counter_at(uint32_t seed, size_t offset) {
    return random_mix((uint64_t)seed + 1) + offset / WORD * WORD_STEP;
}

/* How a word is made of the counter. */
struct disguise {
    uint64_t kept_bits;
    uint64_t flipped_bits;
};

static struct disguise disguise_of(const struct payload *payload) {
    const uint64_t each_byte = UINT64_C(0x0101010101010101);
    if (payload->checks.fill == FILL_ID_BYTE) {
        return (struct disguise){0, each_byte * payload->seed};
    }
    if (payload->checks.fill == FILL_RANDOM) {
        return (struct disguise){UINT64_MAX, 0};
    }
    return (struct disguise){COUNTER_BITS, each_byte * (payload->is_inverted ? 0x7FU : 0x80U)};
}

static uint64_t word_of(uint64_t counter, struct disguise disguise) {
    return (counter & disguise.kept_bits) ^ disguise.flipped_bits;
}

static uint8_t byte_at(const struct payload *payload, size_t offset) {
    const uint64_t word = word_of(counter_at(payload->seed, offset), disguise_of(payload));
    uint8_t bytes[WORD];
    memcpy(bytes, &word, WORD);
    return bytes[offset % WORD];
}

static void write_span(const struct payload *payload, size_t from, size_t to) {
    uint8_t *const start = payload->start;
    const struct disguise disguise = disguise_of(payload);
    for (; from < to && from % WORD != 0; from++) {
        start[from] = byte_at(payload, from);
    }
    for (uint64_t counter = counter_at(payload->seed, from); from + WORD <= to; from += WORD) {
        const uint64_t word = word_of(counter, disguise);
        memcpy(start + from, &word, WORD);
        counter += WORD_STEP;
    }
    for (; from < to; from++) {
        start[from] = byte_at(payload, from);
    }
}

/* Returns the start of the first stride that has changed or is not whole. `from` is a word's. */
static size_t skip_intact_strides(const struct payload *payload, size_t from, size_t to) {
    const struct disguise disguise = disguise_of(payload);
    const uint64_t first = counter_at(payload->seed, from);
    word_pair counters = {first, first + WORD_STEP};
    for (; from + STRIDE <= to; from += STRIDE) {
        word_pair changes = {0, 0};
#pragma GCC unroll 8
        for (size_t offset = 0; offset < STRIDE; offset += sizeof(word_pair)) {
            word_pair words;
            memcpy(&words, payload->start + from + offset, sizeof words);
            changes |= words ^ (counters & disguise.kept_bits) ^ disguise.flipped_bits;
            counters += 2 * WORD_STEP;
        }
        if ((changes[0] | changes[1]) != 0) {
            break;
        }
    }
    return from;
}

static size_t find_in_span(const struct payload *payload, size_t from, size_t to) {
    const uint8_t *const start = payload->start;
    const struct disguise disguise = disguise_of(payload);
    if (from % WORD == 0) {
        from = skip_intact_strides(payload, from, to);
        for (uint64_t counter = counter_at(payload->seed, from); from + WORD <= to; from += WORD) {
            uint64_t word = 0;
            memcpy(&word, start + from, WORD);
            if (word != word_of(counter, disguise)) {
                break;
            }
            counter += WORD_STEP;
        }
    }
    for (; from < to; from++) {
        if (start[from] != byte_at(payload, from)) {
            return from;
        }
    }
    return PAYLOAD_INTACT;
}

struct span {
    size_t from;
    size_t to;
};

/* Steps `span`, which starts as {0, 0}, through the parts that hold the pattern. */
static bool next_span(const struct payload *payload, struct span *span) {
    const size_t bytes = payload->bytes;
    if (span->to == bytes) {
        return false;
    }
    const size_t head = payload->checks.head_bytes;
    const size_t tail = payload->checks.tail_bytes;
    if (head != 0 && bytes > head + tail) {
        *span = span->to == 0 ? (struct span){0, head} : (struct span){bytes - tail, bytes};
    } else if (!payload->is_sampled || bytes <= (size_t)2 * END_BYTES) {
        span->to = bytes;
    } else if (span->to == 0) {
        span->to = END_BYTES;
    } else {
        const size_t gap = bytes / MOST_RUNS > LEAST_RUN_GAP ? bytes / MOST_RUNS : LEAST_RUN_GAP;
        const bool is_last = bytes - END_BYTES - span->to < gap + RUN_BYTES;
        span->from = is_last ? bytes - END_BYTES : span->to + gap;
        span->to = is_last ? bytes : span->from + RUN_BYTES;
    }
    return true;
}

void payload_write(const struct payload *payload, size_t from) {
    for (struct span span = {0, 0}; next_span(payload, &span);) {
        write_span(payload, span.from > from ? span.from : from, span.to);
    }
}

size_t payload_find_change(const struct payload *payload, size_t from, size_t to) {
    size_t changed = PAYLOAD_INTACT;
    for (struct span span = {0, 0}; changed == PAYLOAD_INTACT && next_span(payload, &span);) {
        changed =
            find_in_span(payload, span.from > from ? span.from : from, span.to < to ? span.to : to);
    }
    return changed;
}
