#include "results/result.h"

#include "results/fault_sentence.h"
#include "results/results_csv.h"
#include "support/text.h"
#include "trace/weight.h"

#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

struct result *results_add(struct results *results, const char *allocator, const char *trace) {
    results->rows = schema_extend(&results_schema, results->rows, results->count, allocator, trace);
    struct result *const result = &results->rows[results->count++];
    result->status = STATUS_SKIPPED;
    result->weight = WEIGHT_BOTH;
    return result;
}

void results_free(struct results *results) {
    for (size_t i = 0; i < results->count; i++) {
        free(results->rows[i].samples);
    }
    schema_free(&results_schema, results->rows, results->count);
    *results = (struct results){0};
}

void result_reject(struct result *result, enum status status, uint64_t line, const char *detail) {
    char *const printable = text_printable(detail);
    schema_clear(&results_schema, result);
    free(result->detail);
    result->detail = printable;
    result->status = status;
    result->line = line;
    result->fault = FAULT_NONE;
    result->trigger = TRIGGER_NONE;
    result->warning_kinds = 0;
    result->sample_count = 0;
}

uint64_t result_line_of(const struct trace *trace, uint32_t request) {
    return request == NO_REQUEST ? UNKNOWN_COUNT : trace->lines[request];
}

void result_fail(struct result *result, const struct fault *fault, const struct trace *trace) {
    char *const sentence = fault_sentence(fault, trace);
    result_reject(result, fault_status(fault->kind), result_line_of(trace, fault->request),
                  sentence);
    result->fault = fault->kind;
    result->trigger = fault->stage == STAGE_TIMING ? TRIGGER_TIMING : fault->trigger;
    result->culprit_line = result_line_of(trace, fault->culprit);
    free(sentence);
}

void result_warn(struct result *result, const struct warnings *warnings,
                 const struct trace *trace) {
    *result->detail = '\0';
    for (size_t i = 0; i < warnings->count; i++) {
        const struct fault *const warning = &warnings->items[i];
        const uint64_t line = result_line_of(trace, warning->request);
        char *const remark = fault_remark(warning, trace);
        result->warning_kinds |= fault_bit(warning->kind);
        if (i == 0) {
            result->line = line;
            result->fault = warning->kind;
            result->trigger = warning->trigger;
        } else if (line == UNKNOWN_COUNT) {
            text_append(&result->detail, ". Also, ");
        } else {
            text_append(&result->detail, ". Also, at line %" PRIu64 ", ", line);
        }
        text_append(&result->detail, "%s", remark);
        free(remark);
    }
}

double result_instructions_per_request(const struct result *result) {
    return result->instructions == UNKNOWN_COUNT
               ? NAN
               : (double)result->instructions / (double)result->ops;
}

double result_graded_rate(const struct result *result) {
    return fmax(result->best_ops_per_second, result->ops_per_second);
}

const char *status_name(enum status status) {
    static const char *const names[STATUS_COUNT] = {
        "ok", "invalid", "crash", "timeout", "out-of-memory", "unsupported", "skipped"};
    return names[status];
}

enum status status_named(const char *name) {
    enum status status = 0;
    while (status < STATUS_COUNT && strcasecmp(status_name(status), name) != 0) {
        status++;
    }
    return status;
}

const char *memory_basis_name(enum memory_basis basis) {
    static const char *const names[BASIS_COUNT] = {"heap", "rss", "arena"};
    return names[basis];
}

enum memory_basis memory_basis_named(const char *name) {
    enum memory_basis basis = 0;
    while (basis < BASIS_COUNT && strcasecmp(memory_basis_name(basis), name) != 0) {
        basis++;
    }
    return basis;
}

bool status_is_failure(enum status status) {
    return status != STATUS_OK && status != STATUS_UNSUPPORTED && status != STATUS_SKIPPED;
}
