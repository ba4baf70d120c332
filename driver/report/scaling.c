#include "report/scaling.h"

#include "report/columns.h"
#include "report/figures.h"
#include "report/rankings.h"

#include <inttypes.h>
#include <stdlib.h>

/* More steps than this would not fit a terminal. */
#define MOST_SHOWN_STEPS 6

#define MOST_NAMED_TRACES 3

/* Of a long list: the first, the last, and some that lie evenly between. */
static bool is_shown(const struct scaling *scaling, size_t step) {
    bool is_picked = false;
    for (size_t i = 0; i < MOST_SHOWN_STEPS; i++) {
        is_picked |= step == i * (scaling->step_count - 1) / (MOST_SHOWN_STEPS - 1);
    }
    return is_picked;
}

static void add_step_columns(struct table *table, const struct scaling *scaling) {
    for (size_t s = 0; s < scaling->step_count; s++) {
        const uint64_t threads = scaling->steps[s].threads;
        char *const heading =
            s == 0 ? text_format("%" PRIu64 " thread%s", threads, text_plural(threads))
                   : text_format("%" PRIu64, threads);
        table_add_columns(table,
                          &(struct column){.heading = is_shown(scaling, s) ? heading : NULL,
                                           .kind = COLUMN_FIGURE},
                          1);
        free(heading);
    }
    table_add_columns(table,
                      &(struct column){.heading = scaling->step_count > 1 ? "speedup" : NULL,
                                       .kind = COLUMN_FIGURE},
                      1);
}

static void add_mean(struct table *table, double value, char *text, bool has_gap) {
    table_add_figure(table, value, text_format("%s%s", has_gap ? GAP_MARK : "", text));
    free(text);
}

/* Returns whether it marked a gap. */
static bool add_curve(struct table *table, const struct scaling *scaling,
                      const struct scaling_curve *curve) {
    const size_t traces = scaling->grid.traces.count;
    const struct scaling_point *const last = &curve->points[scaling->step_count - 1];
    bool has_gap = last->speedup_traces > 0 && last->speedup_traces < traces;
    table_add(table, STYLE_PLAIN, "%s", curve->allocator);
    for (const struct scaling_point *point = curve->points; point <= last; point++) {
        add_mean(table, point->ops_per_second, figure_throughput(point->ops_per_second),
                 point->rate_traces < traces);
        has_gap |= point->rate_traces > 0 && point->rate_traces < traces;
    }
    add_mean(table, last->speedup, text_format("%.2fx", last->speedup),
             last->speedup_traces < traces);
    char *remark = text_copy(curve->is_behind_lock ? LOCK_REMARK : "");
    if (curve->failed + curve->missed > 0) {
        text_append(&remark, "%s%s %" PRIu64 " of %zu", *remark != '\0' ? "; " : "",
                    curve->failed > 0 ? "failed" : "missed",
                    curve->failed > 0 ? curve->failed : curve->missed, curve->row_count);
    }
    table_add(table, curve->failed > 0 ? STYLE_BAD : STYLE_PLAIN, "%s", remark);
    free(remark);
    return has_gap;
}

char *scaling_crowding_note(const struct scaling *scaling) {
    const size_t first = scaling_first_crowded(scaling);
    if (first == scaling->step_count) {
        return NULL;
    }
    const struct scaling_step *const step = &scaling->steps[first];
    return text_format("With %" PRIu64 " cop%s or more there are more threads than cores (%" PRIu64
                       " on %" PRIu64 "), so threads take turns.",
                       step->threads, step->threads == 1 ? "y" : "ies", step->threads_at_once,
                       step->cores);
}

static void note_figures(struct table *table, const struct scaling *scaling) {
    const struct text_list *const traces = &scaling->grid.traces;
    const struct scaling_step *const last = &scaling->steps[scaling->step_count - 1];
    char *const names = text_list_join(traces, ", ");
    text_list_add_format(
        &table->notes,
        "Requests a second of all threads together, as geometric means over %zu trace%s.",
        traces->count, text_plural(traces->count));
    if (traces->count <= MOST_NAMED_TRACES) {
        text_list_add_format(&table->notes, "The copies are of %s.", names);
    }
    free(names);
    if (scaling->step_count > 1) {
        text_list_add_format(&table->notes,
                             "Speedup is from %" PRIu64 " to %" PRIu64
                             ". Other work on the machine distorts it.",
                             scaling->steps[0].threads, last->threads);
    }
    text_list_add(&table->notes, "No block passes from one copy to another.");
    note_if(table, last->threads_at_once > last->threads,
            "The headings count copies, and a copy of a threaded trace has all of its threads.");
    note_if(table, scaling->step_count > MOST_SHOWN_STEPS,
            SCALING_FILE " and the plot have the other numbers of threads.");
    char *const crowding = scaling_crowding_note(scaling);
    note_if(table, crowding != NULL, crowding);
    free(crowding);
}

static bool needs_telling(const struct scaling_row *row) {
    return status_is_failure(row->status) || isnan(row->ops_per_second);
}

static bool is_alike(const struct scaling_row *one, const struct scaling_row *other) {
    return needs_telling(other) && one->status == other->status && one->fault == other->fault;
}

/* Each kind of trouble is told once, at the first row that has it. */
static void note_troubles(struct table *table, const struct scaling_curve *curve) {
    const struct scaling_row *const end = curve->rows + curve->row_count;
    for (const struct scaling_row *row = curve->rows; row != end; row++) {
        const struct scaling_row *first = curve->rows;
        while (needs_telling(row) && !is_alike(row, first)) {
            first++;
        }
        if (!needs_telling(row) || first != row) {
            continue;
        }
        size_t more = 0;
        for (const struct scaling_row *other = row + 1; other != end; other++) {
            more += is_alike(row, other);
        }
        char *note =
            text_format("%s on %" PRIu64 " x %s", row->allocator, row->threads, row->trace);
        if (row->line != UNKNOWN_COUNT) {
            text_append(&note, ":%" PRIu64, row->line);
        }
        text_append(&note, ": %s: %s", status_name(row->status), row->detail);
        if (more > 0) {
            text_append(&note, " (likewise %zu more time%s)", more, text_plural(more));
        }
        text_list_take(&table->notes, note);
    }
}

struct table table_of_scaling(const struct scaling *scaling) {
    struct table table = table_start("n", (const char *const[]){"allocator"});
    table.title = text_copy(SCALING_TITLE);
    table.caption =
        text_copy("use this to see what more threads gain, each on its own copy of a trace.");
    add_step_columns(&table, scaling);
    table_add_columns(&table, &(struct column){.heading = "", .kind = COLUMN_WORDS}, 1);
    bool has_gap = false;
    for (size_t i = 0; i < scaling->count; i++) {
        has_gap |= add_curve(&table, scaling, &scaling->curves[i]);
    }
    note_figures(&table, scaling);
    note_if(&table, has_gap, GAP_MARK " A mean over fewer traces, as it did not finish the rest.");
    for (size_t i = 0; i < scaling->count; i++) {
        note_troubles(&table, &scaling->curves[i]);
    }
    return table;
}

/* Adds the line of the trace whose rows begin at `row`, and returns where they end. */
static const struct scaling_row *add_trace(struct table *table, const struct scaling *scaling,
                                           const struct scaling_row *row,
                                           const struct scaling_row *end) {
    const char *const trace = row->trace;
    table_add(table, STYLE_PLAIN, "%s", row->allocator);
    table_add(table, STYLE_PLAIN, "%s", trace);
    double speedup = NAN;
    for (size_t s = 0; s < scaling->step_count; s++) {
        if (row == end || row->threads != scaling->steps[s].threads ||
            !text_equal(row->trace, trace)) {
            table_add_figure(table, NAN, NULL);
            speedup = NAN;
            continue;
        }
        if (status_is_failure(row->status)) {
            table_add(table, style_of_status(row->status), "%s", status_name(row->status));
        } else {
            table_add_figure(table, row->ops_per_second, figure_throughput(row->ops_per_second));
        }
        speedup = row->speedup;
        row++;
    }
    table_add_number(table, speedup, 2, "x");
    return row;
}

struct table table_of_scaling_by_trace(const struct scaling *scaling) {
    struct table table = table_start("nn", (const char *const[]){"allocator", "trace"});
    add_step_columns(&table, scaling);
    for (size_t i = 0; i < scaling->count; i++) {
        const struct scaling_row *const end =
            scaling->curves[i].rows + scaling->curves[i].row_count;
        for (const struct scaling_row *row = scaling->curves[i].rows; row != end;) {
            row = add_trace(&table, scaling, row, end);
        }
    }
    return table;
}
