#include "report/terminal/summary.h"

#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_NAMED_TRACES = 6,
    USUAL_ALIGNMENT = 16
};

static void add_column(struct table *table, bool is_wanted, char kind, const char *heading) {
    table_add_columns(table, &(struct column){.heading = heading, .kind = (enum column_kind)kind},
                      is_wanted);
}

static void add_utilization(struct table *table, double utilization, enum memory_basis basis) {
    table_add_number(table, 100 * utilization, 1, basis == BASIS_RSS ? "%*" : "% ");
}

static void add_throughput(struct table *table, double ops_per_second, double page_fault_share) {
    table_add_number(table, ops_per_second / 1e6, ops_per_second < 1e6 ? 3 : 1,
                     page_fault_share > MOSTLY_PAGE_FAULTS ? "!" : " ");
}

static void add_count(struct table *table, uint64_t count) {
    if (count == UNKNOWN_COUNT) {
        table_add(table, STYLE_PLAIN, "-");
    } else {
        table_add(table, STYLE_PLAIN, "%" PRIu64, count);
    }
}

static enum style style_of(enum status status) {
    return status_is_failure(status) ? STYLE_BAD : status == STATUS_OK ? STYLE_GOOD : STYLE_PLAIN;
}

void summary_print_rows(const struct results *results, const struct terminal *terminal) {
    bool is_timed = false;
    bool is_counted = false;
    for (size_t i = 0; i < results->count; i++) {
        is_timed |= !isnan(results->rows[i].ops_per_second);
        is_counted |= results->rows[i].instructions != UNKNOWN_COUNT;
    }
    struct table table =
        table_start("nnlrrr", (const char *const[]){"allocator", "trace", "status", "requests",
                                                    "peak heap", "utilization", NULL});
    add_column(&table, is_timed, 'r', "M requests/s");
    add_column(&table, is_counted, 'r', "instructions");
    for (size_t i = 0; i < results->count; i++) {
        const struct result *const row = &results->rows[i];
        table_add(&table, STYLE_PLAIN, "%s", row->allocator);
        table_add(&table, STYLE_PLAIN, "%s", row->trace);
        table_add(&table, style_of(row->status), "%s", status_name(row->status));
        add_count(&table, row->ops);
        add_count(&table, row->peak_heap_bytes);
        add_utilization(&table, row->utilization, row->memory_basis);
        if (is_timed) {
            add_throughput(&table, row->ops_per_second, row->page_fault_share);
        }
        if (is_counted) {
            add_count(&table, row->instructions);
        }
    }
    table_print(&table, terminal);
    table_free(&table);
    fputc('\n', terminal->stream);
}

static void add_standing(struct table *table, const struct ranking *ranking, size_t index) {
    const struct standing *const standing = &ranking->standings[index];
    if (standing->is_tied) {
        table_add(table, STYLE_PLAIN, "=");
    } else {
        add_count(table, standing->is_ranked ? index + 1 : UNKNOWN_COUNT);
    }
    table_add(table, STYLE_PLAIN, "%s", standing->allocator);
    add_utilization(table, standing->utilization, standing->memory_basis);
    if (ranking->throughput_traces > 0) {
        add_throughput(table, standing->ops_per_second, standing->page_fault_share);
        table_add_number(table, standing->score, 1, "");
    }
    if (ranking->instruction_traces > 0) {
        table_add_number(table, standing->instructions_per_request, 1, "");
    }
    table_add(table, STYLE_PLAIN, "%" PRIu64 "/%zu", standing->traces_ok, ranking->traces.count);
    if (standing->traces_failed > 0) {
        table_add(table, STYLE_BAD, "failed %" PRIu64, standing->traces_failed);
    } else if (standing->is_ranked && standing->traces_missed > 0) {
        table_add(table, STYLE_PLAIN, "missed %" PRIu64 " scored", standing->traces_missed);
    } else if (standing->alignment < USUAL_ALIGNMENT) {
        table_add(table, STYLE_PLAIN, "%saligns only to %" PRIu64,
                  standing->is_on_front ? "Pareto front; " : "", standing->alignment);
    } else {
        table_add(table, STYLE_GOOD, "%s", standing->is_on_front ? "Pareto front" : "");
    }
}

static void print_left_out(const struct text_list *left_out, FILE *stream) {
    fputs("Left out, because no allocator finished them:", stream);
    for (size_t i = 0; i < left_out->count && i < MOST_NAMED_TRACES; i++) {
        fprintf(stream, "%s %s", i == 0 ? "" : ",", left_out->items[i]);
    }
    if (left_out->count > MOST_NAMED_TRACES) {
        fprintf(stream, " and %zu more", left_out->count - MOST_NAMED_TRACES);
    }
    fputs(".\n", stream);
}

static void print_coverage(const struct ranking *ranking, FILE *stream) {
    if (ranking->utilization_traces + ranking->throughput_traces == 0) {
        fputs("Nothing is ranked: no trace has figures.\n", stream);
        return;
    }
    fprintf(stream, "Utilization is the mean over %" PRIu64 " %strace%s",
            ranking->utilization_traces, ranking->ignores_weights ? "" : "scored ",
            text_plural(ranking->utilization_traces));
    if (ranking->throughput_traces > 0) {
        fprintf(stream,
                "; throughput is requests over time on %" PRIu64 ".\n"
                "Score = %.0f x utilization + %.0f x throughput / the fastest's",
                ranking->throughput_traces, 100 * RANKING_UTILIZATION_SHARE,
                100 * (1 - RANKING_UTILIZATION_SHARE));
    }
    fputs(".\n", stream);
    if (ranking->ignores_weights) {
        fputs("Unscored traces count here, because there are no others.\n", stream);
    }
    if (ranking->left_out.count > 0) {
        print_left_out(&ranking->left_out, stream);
    }
}

static void print_legend(const struct ranking *ranking, FILE *stream) {
    static const char *const lines[] = {
        "* rss basis: over resident pages, not over the heap's size.\n",
        "! Mostly page faults: this says more of the kernel than of the allocator.\n",
        "= A tie with the row above.\n",
        "One that missed a scored trace ranks below the rest, and its figures cover the others.\n",
        "A fixed arena is the heap: the smallest that will do, unless --heap-limit sets it.\n"};
    bool is_needed[COUNT_OF(lines)] = {false};
    for (size_t i = 0; i < ranking->count; i++) {
        const struct standing *const standing = &ranking->standings[i];
        is_needed[0] |= standing->memory_basis == BASIS_RSS;
        is_needed[1] |= standing->page_fault_share > MOSTLY_PAGE_FAULTS;
        is_needed[2] |= standing->is_tied;
        is_needed[3] |= standing->is_ranked && standing->traces_missed > 0;
        is_needed[4] |= standing->memory_basis == BASIS_ARENA;
    }
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        fputs(is_needed[i] ? lines[i] : "", stream);
    }
}

void summary_print_ranking(const struct ranking *ranking, const struct terminal *terminal) {
    const bool is_timed = ranking->throughput_traces > 0;
    struct table table =
        table_start("rnr", (const char *const[]){"#", "allocator", "utilization", NULL});
    add_column(&table, is_timed, 'r', "M requests/s");
    add_column(&table, is_timed, 'r', "score");
    add_column(&table, ranking->instruction_traces > 0, 'r', "instructions/request");
    add_column(&table, true, 'r', "ok");
    add_column(&table, true, 'l', "");
    for (size_t i = 0; i < ranking->count; i++) {
        add_standing(&table, ranking, i);
    }
    table_print(&table, terminal);
    table_free(&table);
    fputc('\n', terminal->stream);
    print_coverage(ranking, terminal->stream);
    print_legend(ranking, terminal->stream);
}

/* A habit shows on many traces, with other addresses each time. So does a slow design. */
static bool have_same_warning(const struct result *left, const struct result *right) {
    const bool are_slow = left->fault == FAULT_SLOW_BY_DESIGN && right->fault == left->fault;
    const bool are_warned = left->status == STATUS_OK && right->status == STATUS_OK &&
                            left->warning_kinds != 0 && left->warning_kinds == right->warning_kinds;
    return (are_slow || are_warned) && text_equal(left->allocator, right->allocator);
}

static size_t count_same_warnings(const struct result *row, const struct result *from,
                                  const struct result *end) {
    size_t count = 0;
    for (; from != end; from++) {
        count += have_same_warning(row, from);
    }
    return count;
}

void summary_print_problems(const struct results *results, const struct terminal *terminal) {
    const char *gap = "\n";
    for (size_t i = 0; i < results->count; i++) {
        const struct result *const row = &results->rows[i];
        if ((row->status == STATUS_OK && *row->detail == '\0') ||
            count_same_warnings(row, results->rows, row) > 0) {
            continue;
        }
        fprintf(terminal->stream, "%s%s on %s", gap, row->allocator, row->trace);
        if (row->line != UNKNOWN_COUNT) {
            fprintf(terminal->stream, ":%" PRIu64, row->line);
        }
        fputs(": ", terminal->stream);
        terminal_write(terminal, style_of(row->status), status_name(row->status));
        fprintf(terminal->stream, "%s%s\n", *row->detail == '\0' ? "" : ": ", row->detail);
        const size_t more = count_same_warnings(row, row + 1, results->rows + results->count);
        if (more > 0) {
            fprintf(terminal->stream, "  Likewise on %zu more trace%s.\n", more, text_plural(more));
        }
        if (*row->shrink_command != '\0') {
            fprintf(terminal->stream, "  To shrink it: %s\n", row->shrink_command);
        }
        gap = "";
    }
}
