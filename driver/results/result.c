#include "results/result.h"

#include "support/memory.h"
#include "support/text.h"
#include "trace/weight.h"

#include <stdlib.h>

struct result *results_add(struct results *results, const char *allocator, const char *trace) {
    results->rows = memory_extend(results->rows, results->count, sizeof *results->rows);
    struct result *const result = &results->rows[results->count++];
    result->allocator = text_copy(allocator);
    result->trace = text_copy(trace);
    result->ops = UNKNOWN_COUNT;
    result->alignment = UNKNOWN_COUNT;
    result->weight = WEIGHT_BOTH;
    result_reject(result, STATUS_SKIPPED, UNKNOWN_COUNT, "");
    return result;
}

void results_free(struct results *results) {
    for (size_t i = 0; i < results->count; i++) {
        free(results->rows[i].allocator);
        free(results->rows[i].trace);
        free(results->rows[i].detail);
    }
    free(results->rows);
    *results = (struct results){0};
}

void result_reject(struct result *result, enum status status, uint64_t line, const char *detail) {
    char *const printable = text_printable(detail);
    free(result->detail);
    result->detail = printable;
    result->status = status;
    result->line = line;
    result->peak_payload_bytes = UNKNOWN_COUNT;
    result->peak_heap_bytes = UNKNOWN_COUNT;
    result->utilization = NAN;
    result->ops_per_second = NAN;
    result->ops_per_second_low = NAN;
    result->ops_per_second_high = NAN;
    result->rounds = UNKNOWN_COUNT;
    result->growth_calls = UNKNOWN_COUNT;
    result->page_faults = UNKNOWN_COUNT;
}

const char *status_name(enum status status) {
    static const char *const names[STATUS_COUNT] = {
        "ok", "invalid", "crash", "timeout", "out-of-memory", "unsupported", "skipped"};
    return names[status];
}

const char *memory_basis_name(enum memory_basis basis) {
    return basis == BASIS_RSS ? "rss" : "heap";
}

bool status_is_failure(enum status status) {
    return status != STATUS_OK && status != STATUS_UNSUPPORTED && status != STATUS_SKIPPED;
}
