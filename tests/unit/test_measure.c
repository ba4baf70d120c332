#include "unit.h"

#include "judge/judge.h"
#include "measure/statistics.h"
#include "support/memory.h"
#include "support/random.h"
#include "trace/read.h"
#include "worker/payload.h"

#include <stdlib.h>
#include <string.h>

#define BASE UINT64_C(0x10000)

static struct verdict judged(const char *text, const struct event *events, size_t count) {
    struct trace trace;
    struct error error;
    assert_true(trace_read(scratch_text(text), &trace, &error));
    struct judge judge;
    judge_start(&judge, &trace,
                &(struct rules){.heap_base = BASE, .heap_limit = 65536, .alignment = 1});
    bool goes_on = judge_hear(&judge, &(struct event){.kind = EVENT_INIT, .value = 1}) &&
                   judge_hear(&judge, &(struct event){.kind = EVENT_BREAK, .value = 100});
    for (size_t i = 0; goes_on && i < count; i++) {
        goes_on = judge_hear(&judge, &events[i]);
    }
    judge_free(&judge);
    trace_free(&trace);
    return judge.verdict;
}

static void overlap_and_bounds_are_exact_to_the_byte(void **state) {
    (void)state;
    for (uint64_t start = BASE - 3; start < BASE + 103; start++) {
        const struct event events[] = {{EVENT_RETURN, .address = BASE + 40},
                                       {EVENT_RETURN, .address = start}};
        const bool is_inside = start >= BASE && start + 20 <= BASE + 100;
        const bool is_clear = start + 20 <= BASE + 40 || start >= BASE + 45;
        assert_int_equal(
            fault_status(judged("a 0 5\na 1 20\n", events, COUNT_OF(events)).fault.kind),
            is_inside && is_clear ? STATUS_OK : STATUS_INVALID);
    }
}

static void the_peak_counts_break_and_mappings_at_the_same_moment(void **state) {
    (void)state;
    const struct event events[] = {
        {EVENT_MAP, .address = 0x100000, .value = 4096},
        {EVENT_RETURN, .address = 0x100000},
        {EVENT_MAP, .address = 0x200000, .value = 4096},
        {EVENT_MAP, .address = 0x201000, .value = 4096},
        {EVENT_UNMAP, .address = 0x100000, .value = 4096},
        {EVENT_RETURN, .address = 0x200000},
        {EVENT_BREAK, .value = 200},
    };
    const struct verdict verdict = judged("a 0 8\nr 0 5000\n", events, COUNT_OF(events));
    assert_int_equal(fault_status(verdict.fault.kind), STATUS_OK);
    assert_int_equal(verdict.peak_heap_bytes, 100 + 3 * 4096);
    assert_int_equal(verdict.growth_calls, 5);
}

static void a_refusal_excuses_only_its_own_request(void **state) {
    (void)state;
    const struct event events[] = {{EVENT_REFUSED, REFUSAL_HEAP_LIMIT, .value = 1U << 30U},
                                   {EVENT_RETURN, .address = BASE},
                                   {EVENT_RETURN, .address = 0}};
    assert_int_equal(fault_status(judged("a 0 8\na 1 8\n", events, 3).fault.kind), STATUS_INVALID);
    assert_int_equal(fault_status(judged("a 0 8\na 1 0\n", events, 3).fault.kind), STATUS_OK);
    assert_int_equal(fault_status(judged("a 0 8\na 1 65437\n", events, 3).fault.kind),
                     STATUS_OUT_OF_MEMORY);
}

static void a_garbled_log_cannot_lead_the_judge_out_of_the_trace(void **state) {
    (void)state;
    struct random random = {9};
    for (uint32_t attempt = 0; attempt < 2000; attempt++) {
        struct event events[6] = {{EVENT_RETURN, .address = BASE}};
        for (size_t i = 1; i + 1 < COUNT_OF(events); i++) {
            const uint64_t shift = random_between(&random, 0, 63);
            events[i] =
                (struct event){(uint32_t)random_between(&random, 0, EVENT_END),
                               (uint32_t)(random_next(&random) >> shift),
                               random_next(&random) >> shift, random_next(&random) >> shift};
        }
        events[COUNT_OF(events) - 1].kind = EVENT_END + 1;
        const struct verdict verdict = judged("a 0 8\nf 0\n", events, COUNT_OF(events));
        assert_true(verdict.fault.request == NO_REQUEST || verdict.fault.request < 2);
        assert_true(verdict.completed <= 2);
    }
}

static void the_address_set_agrees_with_a_bitmap(void **state) {
    (void)state;
    enum {
        SPAN = 200
    };
    bool model[SPAN + 8] = {false};
    struct address_set set = {0};
    struct random random = {4};
    for (uint32_t step = 0; step < 30000; step++) {
        const uint64_t start = random_between(&random, 1, SPAN);
        const struct range range = {start, start + random_between(&random, 1, 7)};
        const size_t length = range.end - start;
        const bool is_full = memchr(model + start, false, length) == NULL;
        const bool is_empty = memchr(model + start, true, length) == NULL;
        assert_int_equal(address_set_covers(&set, range), is_full);
        const bool adds = step % 2 == 0;
        assert_int_equal(adds ? address_set_add(&set, range) : address_set_remove(&set, range),
                         adds ? is_empty : is_full);
        if (adds ? is_empty : is_full) {
            memset(model + start, adds, length);
        }
    }
    address_set_free(&set);
}

/* Ends lie near chunks' edges, so ranges are tiny, or just under or over whole chunks long. */
static struct range range_near_edges(struct random *random) {
    static const uint64_t regions[] = {BASE, BASE + (LIVE_SET_CHUNKS - 4) * LIVE_SET_CHUNK_BYTES};
    static const uint64_t chunks_long[] = {0, 0, 0, 0, 0, 1, 1, 3, LIVE_SET_CHUNKS - 5};
    const uint64_t start = regions[random_between(random, 0, 1)] +
                           random_between(random, 0, 7) * LIVE_SET_CHUNK_BYTES +
                           random_between(random, 0, 600) - 300;
    const uint64_t chunks = chunks_long[random_between(random, 0, COUNT_OF(chunks_long) - 1)];
    const uint64_t whole = chunks == 0 ? 70 : chunks * LIVE_SET_CHUNK_BYTES;
    return (struct range){start, start + whole + random_between(random, 0, 138) - 69};
}

static void the_live_set_agrees_with_a_list(void **state) {
    (void)state;
    enum {
        PLACES = 48
    };
    struct range ranges[PLACES] = {{0}};
    struct live_set set = {.window_start = BASE};
    struct random random = {6};
    for (uint32_t step = 0; step < 40000; step++) {
        struct range *const range = &ranges[step % PLACES];
        if (range->end != 0) {
            live_set_remove(&set, range);
        }
        const struct range next = range_near_edges(&random);
        *range = (struct range){0, 0};
        bool overlaps = false;
        for (size_t i = 0; i < PLACES; i++) {
            overlaps |= ranges[i].start < next.end && next.start < ranges[i].end;
        }
        *range = next;
        assert_int_equal(live_set_add(&set, range), !overlaps);
        *range = overlaps ? (struct range){0, 0} : next;
    }
    live_set_free(&set);
}

static void any_changed_bit_of_a_payload_is_found(void **state) {
    (void)state;
    uint8_t bytes[280]; /* two strides, and some */
    for (size_t size = 1; size < sizeof bytes - 2; size++) {
        const struct payload payload = {.start = bytes + 1, .bytes = size, .seed = (uint32_t)size};
        memset(bytes, 0, sizeof bytes);
        payload_write(
            &(struct payload){.start = bytes + 1, .bytes = size / 2, .seed = payload.seed}, 0);
        payload_write(&payload, size / 2);
        assert_int_equal(bytes[0] | bytes[size + 1], 0);
        assert_int_equal(payload_find_change(&payload, 0, size), PAYLOAD_INTACT);
        for (size_t bit = 0; bit < 8 * size; bit++) {
            payload.start[bit / 8] ^= (uint8_t)(1U << bit % 8);
            assert_int_equal(payload_find_change(&payload, 0, size), bit / 8);
            payload.start[bit / 8] ^= (uint8_t)(1U << bit % 8);
        }
    }
}

static void a_sampled_payload_touches_little_but_covers_ends_and_middle(void **state) {
    (void)state;
    const size_t size = (8U << 20U) + 3;
    const struct payload payload = {
        .start = memory_new(size, 1), .bytes = size, .is_sampled = true};
    payload_write(&payload, 0);
    size_t written = 0;
    for (size_t i = 0; i < size; i++) {
        written += payload.start[i] != 0;
    }
    assert_in_range(written, 32768, 40000);
    assert_true(payload.start[0] != 0 && payload.start[size - 1] != 0);
    assert_int_equal(payload_find_change(&payload, 0, size), PAYLOAD_INTACT);
    memset(payload.start + size / 2, 0, size / 4);
    assert_in_range(payload_find_change(&payload, 0, size), size / 2, size / 2 + size / 4);
    free(payload.start);
}

static void the_interval_uses_the_tabulated_ranks(void **state) {
    (void)state;
    static const uint32_t cases[][3] = {{6, 1, 6}, {9, 2, 8}, {20, 6, 15}, {100, 40, 61}};
    for (size_t c = 0; c < COUNT_OF(cases); c++) {
        double samples[100];
        const uint32_t count = cases[c][0];
        for (uint32_t i = 0; i < count; i++) {
            samples[i] = count - i;
        }
        const struct estimate estimate = estimate_median(samples, count);
        assert_true(estimate.median == (count + 1) / 2.0);
        assert_true(estimate.low == cases[c][1] && estimate.high == cases[c][2]);
    }
}

static void few_samples_get_a_wide_interval_and_one_gets_none(void **state) {
    (void)state;
    const struct estimate three = estimate_median((double[]){110, 100, 121}, 3);
    assert_true(three.median == 110);
    assert_true(fabs(three.high - 139.39) < 0.01 && fabs(three.low - 86.81) < 0.01);
    const struct estimate six = estimate_geometric_mean((double[]){1, 4, 1, 4, 1, 4}, 6);
    assert_true(fabs(six.median - 2) < 1e-9 && fabs(six.high - 4.437) < 0.001);
    double many[40];
    for (size_t i = 0; i < COUNT_OF(many); i++) {
        many[i] = i % 2 == 0 ? 1 : 4;
    }
    /* The tables give 2.023 for 39 degrees of freedom. */
    assert_true(fabs(estimate_geometric_mean(many, 40).high - 2 * exp(2.023 * log(2) / sqrt(39))) <
                0.001);
    const struct estimate one = estimate_median((double[]){7}, 1);
    assert_true(one.median == 7 && isnan(one.low) && isnan(one.high));
}

static void a_percentile_is_the_same_without_sorting(void **state) {
    (void)state;
    enum {
        COUNT = 1001
    };
    uint32_t samples[COUNT];
    double sorted[COUNT];
    for (uint32_t i = 0; i < COUNT; i++) {
        samples[i] = i == 0 ? UINT32_MAX : i * 2654435761U >> i % 32;
        sorted[i] = samples[i];
    }
    statistics_sort(sorted, COUNT);
    for (uint32_t per_mille = 1; per_mille <= 1000; per_mille++) {
        assert_int_equal(statistics_percentile_unsorted(samples, COUNT, per_mille),
                         (uint32_t)statistics_percentile(sorted, COUNT, per_mille));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(overlap_and_bounds_are_exact_to_the_byte),
        cmocka_unit_test(the_peak_counts_break_and_mappings_at_the_same_moment),
        cmocka_unit_test(a_refusal_excuses_only_its_own_request),
        cmocka_unit_test(a_garbled_log_cannot_lead_the_judge_out_of_the_trace),
        cmocka_unit_test(the_address_set_agrees_with_a_bitmap),
        cmocka_unit_test(the_live_set_agrees_with_a_list),
        cmocka_unit_test(any_changed_bit_of_a_payload_is_found),
        cmocka_unit_test(a_sampled_payload_touches_little_but_covers_ends_and_middle),
        cmocka_unit_test(a_percentile_is_the_same_without_sorting),
        cmocka_unit_test(the_interval_uses_the_tabulated_ranks),
        cmocka_unit_test(few_samples_get_a_wide_interval_and_one_gets_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
