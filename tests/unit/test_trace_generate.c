#include "unit.h"

#include "trace/generate/generate.h"
#include "trace/profile.h"
#include "trace/read.h"
#include "trace/write.h"

static struct trace generated(const char *name, uint64_t seed, uint64_t requests) {
    const struct pattern *const pattern = pattern_find(name);
    const struct recipe recipe = {seed, requests, pattern->min_bytes, pattern->max_bytes};
    struct trace trace;
    struct error error;
    assert_true(trace_generate(pattern, &recipe, &trace, &error));
    return trace;
}

static bool have_same_requests(const struct trace *a, const struct trace *b) {
    bool same = a->count == b->count;
    for (uint32_t i = 0; same && i < a->count; i++) {
        same = text_equal(trace_request_text(a, i).text, trace_request_text(b, i).text);
    }
    return same;
}

static void every_pattern_gives_the_exact_count_and_frees_all(void **state) {
    (void)state;
    for (const struct pattern *pattern = trace_patterns; pattern->name != NULL; pattern++) {
        for (uint64_t requests = 2; requests < 200; requests += 2) {
            struct trace trace = generated(pattern->name, requests, requests);
            struct trace_profile profile;
            trace_profile(&trace, &profile);
            assert_int_equal(trace.count, requests);
            assert_int_equal(profile.never_freed, 0);
            trace_free(&trace);
        }
    }
}

static void the_seed_decides_the_trace_and_it_survives_a_file(void **state) {
    (void)state;
    for (const struct pattern *pattern = trace_patterns; pattern->name != NULL; pattern++) {
        struct trace traces[4] = {generated(pattern->name, 1, 500),
                                  generated(pattern->name, 1, 500),
                                  generated(pattern->name, 2, 500)};
        assert_true(have_same_requests(&traces[0], &traces[1]));
        assert_false(have_same_requests(&traces[0], &traces[2]));
        struct error error;
        const char *const path = scratch_text("");
        assert_true(trace_save(&traces[0], path, &error));
        assert_true(trace_read(path, &traces[3], &error));
        assert_true(have_same_requests(&traces[0], &traces[3]));
        assert_memory_equal(traces[0].lines, traces[3].lines, 500 * sizeof(uint32_t));
        for (size_t i = 0; i < 4; i++) {
            trace_free(&traces[i]);
        }
    }
}

/* The fewest and most blocks live between a third and two thirds of the way through. */
static void count_middle(const char *name, uint64_t *fewest, uint64_t *most) {
    struct trace trace = generated(name, 3, 12000);
    uint64_t live = 0;
    *fewest = UINT64_MAX;
    *most = 0;
    for (uint32_t i = 0; i < 8000; i++) {
        live = trace.requests[i].kind == REQUEST_FREE ? live - 1 : live + 1;
        *fewest = i >= 4000 && live < *fewest ? live : *fewest;
        *most = i >= 4000 && live > *most ? live : *most;
    }
    trace_free(&trace);
}

static void the_phase_patterns_have_their_shapes(void **state) {
    (void)state;
    uint64_t fewest = 0;
    uint64_t most = 0;
    count_middle("plateau", &fewest, &most);
    assert_int_equal(most - fewest, 1);
    count_middle("ramp", &fewest, &most);
    assert_in_range(most, fewest * 17 / 10, fewest * 23 / 10);
    count_middle("peaks", &fewest, &most);
    assert_true(most > 4 * fewest);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_pattern_gives_the_exact_count_and_frees_all),
        cmocka_unit_test(the_seed_decides_the_trace_and_it_survives_a_file),
        cmocka_unit_test(the_phase_patterns_have_their_shapes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
