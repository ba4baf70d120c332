/* How latency and the split of the heap are combined over traces. */
#include "report/overview.h"
#include "trace/weight.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* The heap is 1,000 bytes, a tenth of it overhead. */
static struct result *add_row(struct results *results, const char *allocator, const char *trace,
                              uint64_t payload_bytes, double p50, double maximum) {
    struct result *const row = results_add(results, allocator, trace);
    row->status = STATUS_OK;
    row->weight = WEIGHT_BOTH;
    row->utilization = (double)payload_bytes / 1000;
    row->peak_heap_bytes = 1000;
    row->split_payload_bytes = payload_bytes;
    row->split_overhead_bytes = 100;
    row->split_free_bytes = 900 - payload_bytes;
    row->latency_p50_ns = row->latency_p99_ns = row->latency_p999_ns = p50;
    row->latency_max_ns = maximum;
    return row;
}

static void only_scored_traces_and_contenders_are_combined(void **state) {
    (void)state;
    struct results results = {0};
    add_row(&results, "good", "a", 800, 30, 100);
    add_row(&results, "good", "b", 600, 10, 200);
    add_row(&results, "good", "unscored", 1, 9000, 9000)->weight = WEIGHT_NONE;
    add_row(&results, "poor", "a", 200, 1, 1);
    add_row(&results, "poor", "b", 100, 1, 1)->split_free_bytes = UNKNOWN_COUNT;
    result_reject(add_row(&results, "poor", "unfinished", 1, 1, 1), STATUS_CRASH, 1, "");
    add_row(&results, "unranked", "a", 900, 1, 1);
    struct ranking ranking;
    ranking_make(&results, &ranking);
    struct overview overview;
    overview_make(&ranking, &overview);

    const struct overview_entry *const good = &overview.entries[0];
    assert_int_equal(overview.latency_traces, 2);
    assert_true(good->latency_ns[PERCENTILE_50] == 30 && good->latency_ns[PERCENTILE_MAX] == 200);
    assert_string_equal(good->slowest_trace, "b");
    assert_true(fabs(good->shares[PART_PAYLOAD] - 0.7) < 1e-9);
    assert_true(fabs(good->shares[PART_FREE] - 0.2) < 1e-9);
    assert_true(fabs(overview.entries[1].shares[PART_PAYLOAD] - 0.15) < 1e-9);
    assert_true(isnan(overview.entries[1].shares[PART_FREE]));
    assert_true(isnan(overview.entries[2].latency_ns[PERCENTILE_MAX]));
    overview_free(&overview);
    ranking_free(&ranking);
    results_free(&results);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_scored_traces_and_contenders_are_combined)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
