#include "report/summary.h"
#include "report/apps.h"

#include "report/collectors.h"
#include "report/rankings.h"
#include "support/memory.h"

#include <inttypes.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

static void print_and_free(struct table table, const char *ending,
                           const struct terminal *terminal) {
    table_print(&table, terminal);
    fputs(ending, terminal->stream);
    table_free(&table);
}

/* A habit shows on many traces, with other addresses each time. So does a slow design. */
static uint64_t habit_of(const struct result *row) {
    return row->fault == FAULT_SLOW_BY_DESIGN ? fault_bit(row->fault)
           : row->status == STATUS_OK         ? row->warning_kinds
                                              : 0;
}

static int compare_habits(const void *left, const void *right) {
    const struct result *const a = left;
    const struct result *const b = right;
    const int order = strcmp(a->allocator, b->allocator);
    return order != 0 ? order : (habit_of(a) > habit_of(b)) - (habit_of(a) < habit_of(b));
}

/* For each row, on how many traces it stands for its habit: 0 if an earlier row does that. */
static size_t *count_alike(const struct results *results) {
    size_t *const counts = memory_new(results->count, sizeof *counts);
    void *habits = NULL;
    for (const struct result *row = results->rows; row != results->rows + results->count; row++) {
        const struct result *const *const first =
            habit_of(row) == 0 ? &row : memory_checked(tsearch(row, &habits, compare_habits));
        counts[*first - results->rows]++;
    }
    tdestroy(habits, memory_keep);
    return counts;
}

void summary_print_problems(const struct results *results, const struct terminal *terminal) {
    size_t *const counts = count_alike(results);
    const char *gap = "\n";
    for (size_t i = 0; i < results->count; i++) {
        const struct result *const row = &results->rows[i];
        if ((row->status == STATUS_OK && *row->detail == '\0') || counts[i] == 0) {
            continue;
        }
        fprintf(terminal->stream, "%s%s on %s", gap, row->allocator, row->trace);
        if (row->line != UNKNOWN_COUNT) {
            fprintf(terminal->stream, ":%" PRIu64, row->line);
        }
        fputs(": ", terminal->stream);
        terminal_write(terminal, style_of_status(row->status), status_name(row->status));
        fprintf(terminal->stream, "%s%s\n", *row->detail == '\0' ? "" : ": ", row->detail);
        const size_t more = counts[i] - 1;
        if (more > 0) {
            fprintf(terminal->stream, "  Likewise on %zu more trace%s.\n", more, text_plural(more));
        }
        if (*row->shrink_command != '\0') {
            fprintf(terminal->stream, "  To shrink it: %s\n", row->shrink_command);
        }
        gap = "";
    }
    free(counts);
}

void summary_print(const struct results *results, bool is_verbose,
                   const struct terminal *terminal) {
    struct ranking ranking;
    struct program_ranking programs;
    ranking_make(results, &ranking);
    program_ranking_make(results, &programs);
    if (is_verbose || ranking.count == 1) {
        print_and_free(table_of_rows(results), "\n", terminal);
    }
    struct table course = table_of_course_ranking(&ranking);
    if (programs.count > 0) {
        print_and_free(table_of_program_ranking(&programs), "\n", terminal);
    } else { /* one ranking alone needs no title */
        free(course.title);
        course.title = NULL;
    }
    print_and_free(course, "", terminal);
    summary_print_problems(results, terminal);
    program_ranking_free(&programs);
    ranking_free(&ranking);
}

void summary_print_apps(const struct app_rows *rows, const struct terminal *terminal) {
    struct program_ranking ranking;
    program_ranking_of_apps(rows, &ranking);
    print_and_free(table_of_apps(&ranking), "", terminal);
    program_ranking_free(&ranking);
}

void summary_print_gc(const struct gc_rows *rows, bool is_verbose,
                      const struct terminal *terminal) {
    struct gc_table all;
    gc_table_make(rows, &all);
    for (size_t t = 0; t < all.grid.traces.count; t++) {
        print_and_free(table_of_collectors(&all, t, is_verbose), "\n", terminal);
    }
    gc_table_free(&all);
    bool has_rss = false;
    for (size_t i = 0; i < rows->count; i++) {
        has_rss |= rows->rows[i].memory_basis == BASIS_RSS;
    }
    fprintf(terminal->stream, "Heaps are multiples of the most that is live.%s\n",
            has_rss ? " * From resident memory (rss)." : "");
}
