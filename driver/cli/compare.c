/* heapmark compare */
#include "results/compare.h"
#include "cli/flags.h"
#include "cli/output.h"
#include "cli/present.h"
#include "lab/grading/json.h"
#include "results/results_csv.h"
#include "results/sheet.h"
#include "support/files.h"
#include "support/memory.h"

#include <inttypes.h>
#include <jansson.h>
#include <stdlib.h>

/* A smaller effect of the machine's speed, on the run or on one pair, is not mentioned. */
#define NOTABLE_SHARE 0.05

struct compare_order {
    struct text_list places;
    const char *format;
    double threshold;
    double utilization_threshold;
    double noise;
    bool is_verbose;
};

static char *describe_shift(const struct measure *measure, const struct shift *shift) {
    const double points = 100 * (shift->new - shift->old);
    const double percent = 100 * (shift->new / shift->old - 1);
    const double own_percent = 100 * (shift->gain - 1);
    if (shift->is_unjudged) {
        return text_format("%+.1f%% (not judged)", percent);
    }
    if (measure->is_share && shift->has_changed) {
        return text_format("%.2f%% to %.2f%% (%+.3g points)", 100 * shift->old, 100 * shift->new,
                           points);
    }
    if (measure->is_share) {
        return fabs(points) < 1e-7 ? text_copy("same")
                                   : text_format("%+.3g points (noise)", points);
    }
    if (measure->unit != NULL && shift->has_changed) {
        return text_format(percent < 100 ? "%.0f to %.0f %s (%+.3g%%)"
                                         : "%.0f to %.0f %s (%+.0f%%)",
                           shift->old, shift->new, measure->unit, percent);
    }
    if (measure->unit != NULL && shift->old == shift->new) {
        return text_format("same %s", measure->unit);
    }
    return shift->has_changed && fabs(own_percent - percent) > 100 * NOTABLE_SHARE
               ? text_format("%+.1f%% (%+.1f%% beyond the machine)", percent, own_percent)
               : text_format("%+.1f%%%s", percent, shift->has_changed ? "" : " (noise)");
}

static void add_remark(struct table *table, const struct change *change) {
    const enum style style = change->is_regression ? STYLE_BAD : STYLE_PLAIN;
    const char *const label = change->is_regression ? "regression" : "";
    if (change->old == NULL || change->new == NULL) {
        table_add(table, style, "only in the %s run", change->old == NULL ? "new" : "old");
    } else if (change->old->status != change->new->status) {
        table_add(table, style, "%s%swas %s, is %s", label, *label != '\0' ? ": " : "",
                  status_name(change->old->status), status_name(change->new->status));
    } else if (change->trace_differs) {
        table_add(table, style, "not the same trace");
    } else if (change->cores_differ && !change->is_regression) {
        table_add(table, style, "not the same cores: %" PRIu64 ", then %" PRIu64,
                  change->old->cores, change->new->cores);
    } else if (change->old->memory_basis != change->new->memory_basis && !change->is_regression) {
        table_add(table, style, "not the same memory basis");
    } else {
        table_add(table, style, "%s", change->has_changed ? label : "unchanged");
    }
}

static bool has_unjudged(const struct comparison *comparison) {
    bool has = false;
    for (size_t i = 0; i < comparison->count; i++) {
        for (size_t m = 0; m < measure_count; m++) {
            has |= comparison->changes[i].shifts[m].is_unjudged;
        }
    }
    return has;
}

static void add_notes(struct text_list *notes, const struct comparison *comparison,
                      bool is_verbose) {
    const size_t regressions = comparison->regressions;
    text_list_add_format(notes, "%zu of %zu pairs unchanged", comparison->unchanged,
                         comparison->common);
    text_append(&notes->items[0], regressions > 0 ? "; %zu regression%s." : ".", regressions,
                text_plural(regressions));
    if (comparison->old_name != NULL) {
        text_list_add_format(notes, "Compared %s in the old run with %s in the new run.",
                             comparison->old_name, comparison->new_name);
    }
    if (fabs(comparison->machine_ratio - 1) > NOTABLE_SHARE) {
        text_list_add_format(
            notes,
            "The machine was %.0f%% %s in the new run; a change must hold with that allowed for.",
            100 * fabs(comparison->machine_ratio - 1),
            comparison->machine_ratio < 1 ? "slower" : "faster");
    }
    if (has_unjudged(comparison)) {
        text_list_add_format(notes,
                             "The speed of threaded traces is not judged, as it rests on what else "
                             "the machine ran%s.",
                             is_verbose ? "" : "; -v shows it");
    }
    if (comparison->count > comparison->common && !is_verbose) {
        text_list_add_format(
            notes, "Not compared: %zu only in the old run, %zu only in the new run; -v lists them.",
            comparison->only_in_old, comparison->only_in_new);
    }
}

static void print_table(const struct comparison *comparison, const struct compare_order *order) {
    struct table table = table_start("nn", (const char *const[]){"allocator", "trace"});
    for (size_t m = 0; m < measure_count; m++) {
        table_add_columns(&table,
                          &(struct column){measures[m].heading, COLUMN_WORDS, .is_spare = true}, 1);
    }
    table_add_columns(&table, &(struct column){.heading = "", .kind = COLUMN_WORDS}, 1);
    for (size_t i = 0; i < comparison->count; i++) {
        const struct change *const change = &comparison->changes[i];
        if (order->is_verbose || change->has_changed) {
            table_add(&table, STYLE_PLAIN, "%s", change->allocator);
            table_add(&table, STYLE_PLAIN, "%s%s", change->trace,
                      change->is_program ? " (apps)" : "");
            for (size_t m = 0; m < measure_count; m++) {
                table_add_figure(&table, change->shifts[m].gain,
                                 describe_shift(&measures[m], &change->shifts[m]));
            }
            add_remark(&table, change);
        }
    }
    add_notes(&table.notes, comparison, order->is_verbose);
    if (text_equal(order->format, "markdown")) {
        for (size_t i = 0; i < comparison->warnings.count; i++) {
            text_list_add_format(&table.notes, "Warning: %s", comparison->warnings.items[i]);
        }
        table_print_markdown(&table, stdout);
    } else {
        table_print(&table, output_terminal());
    }
    table_free(&table);
}

static json_t *json_of_change(const struct change *change) {
    json_t *const shifts = json_object();
    for (size_t m = 0; m < measure_count; m++) {
        const struct shift *const shift = &change->shifts[m];
        if (!isnan(shift->gain)) {
            json_object_set_new(shifts, measures[m].column,
                                json_pack("{sf sf sb sb sb}", "old", shift->old, "new", shift->new,
                                          "changed", shift->has_changed, "regression",
                                          shift->is_regression, "judged", !shift->is_unjudged));
        }
    }
    return json_pack("{so so ss ss? ss? sb sb sb sb so}", "allocator",
                     json_from_text(change->allocator), "trace", json_from_text(change->trace),
                     "file", change->is_program ? APPS_FILE : RESULTS_FILE, "old_status",
                     change->old != NULL ? status_name(change->old->status) : NULL, "new_status",
                     change->new != NULL ? status_name(change->new->status) : NULL, "trace_differs",
                     change->trace_differs, "cores_differ", change->cores_differ, "changed",
                     change->has_changed, "regression", change->is_regression, "measures", shifts);
}

static void print_json(const struct comparison *comparison) {
    json_t *const warnings = json_array();
    json_t *const pairs = json_array();
    for (size_t i = 0; i < comparison->warnings.count; i++) {
        json_array_append_new(warnings, json_from_text(comparison->warnings.items[i]));
    }
    for (size_t i = 0; i < comparison->count; i++) {
        json_array_append_new(pairs, json_of_change(&comparison->changes[i]));
    }
    json_t *const whole = memory_checked(json_pack(
        "{sI sI sI so? ss? ss? so so}", "compared", (json_int_t)comparison->common, "unchanged",
        (json_int_t)comparison->unchanged, "regressions", (json_int_t)comparison->regressions,
        "machine_ratio", json_real(comparison->machine_ratio), "old_name", comparison->old_name,
        "new_name", comparison->new_name, "warnings", warnings, "pairs", pairs));
    json_dumpf(whole, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
    putchar('\n');
    json_decref(whole);
}

/* Either table may be empty. */
struct stored_run {
    struct results results;
    struct results programs;
    bool has_end_memory; /* of some program; an earlier release's apps.csv has nothing to guard */
    char *facts_path;
};

static bool read_programs(const char *path, struct stored_run *run, struct error *error) {
    struct app_rows rows = {0};
    const bool ok = app_rows_read(path, &rows, error);
    compare_take_programs(&rows, &run->programs);
    for (size_t i = 0; i < rows.count; i++) {
        run->has_end_memory |= rows.rows[i].end_rss_bytes != UNKNOWN_COUNT;
    }
    app_rows_free(&rows);
    return ok;
}

static bool read_run(const char *place, struct stored_run *run, struct error *error) {
    const bool is_folder = path_is_folder(place);
    char *const folder = is_folder ? text_copy(place) : path_folder(place);
    char *const results = is_folder ? path_join(folder, RESULTS_FILE) : text_copy(place);
    char *const apps = is_folder ? path_join(folder, APPS_FILE) : text_copy(place);
    const bool has_apps =
        is_folder ? path_exists(apps) : sheet_is_in(folder, path_name(place), "ratio_to_glibc");
    const bool needs_results = !has_apps || (is_folder && path_exists(results));
    run->facts_path = path_join(folder, "run.csv");
    const bool ok = (!needs_results || results_read(results, &run->results, error)) &&
                    (!has_apps || read_programs(apps, run, error));
    free(apps);
    free(results);
    free(folder);
    return ok;
}

static bool compare_runs(const struct stored_run *old, const struct stored_run *new,
                         const struct compare_order *order, struct comparison *comparison,
                         struct error *error) {
    const struct tolerances tolerances = {order->noise / 100, order->threshold / 100,
                                          order->utilization_threshold / 100};
    *comparison = compare_results(&old->results, &new->results, &tolerances);
    const bool has_results = old->results.count > 0 && new->results.count > 0;
    if (has_results) {
        compare_run_facts(old->facts_path, new->facts_path, &comparison->warnings);
    }
    if (has_results && comparison->common == 0) {
        return FAIL(error, "the two runs have no allocator and trace in common; give both the same "
                           "traces, and the same names to -a for all but one allocator");
    }
    if (old->has_end_memory) {
        compare_programs(&old->programs, &new->programs, &tolerances, comparison);
    }
    return comparison->common > 0 ||
           FAIL(error, "the two runs have nothing in common; give two of bench or check, or two of "
                       "apps that have end_rss_bytes for the same program");
}

static enum exit_status compare(const struct compare_order *order) {
    const bool is_json = text_equal(order->format, "json");
    struct stored_run runs[2] = {0};
    struct comparison comparison = {0};
    struct error error;
    const bool ok =
        (is_json || text_equal(order->format, "text") || text_equal(order->format, "markdown") ||
         FAIL(&error, "--format needs text, markdown or json, not '%s'", order->format)) &&
        read_run(order->places.items[0], &runs[0], &error) &&
        read_run(order->places.items[1], &runs[1], &error) &&
        compare_runs(&runs[0], &runs[1], order, &comparison, &error);
    for (size_t i = 0; ok && i < comparison.warnings.count; i++) {
        output_note("warning: %s", comparison.warnings.items[i]);
    }
    if (ok) {
        is_json ? print_json(&comparison) : print_table(&comparison, order);
    }
    const enum exit_status status =
        comparison.regressions > 0 ? EXIT_ALLOCATOR_FAILED : EXIT_ALL_WELL;
    comparison_free(&comparison);
    for (size_t i = 0; i < COUNT_OF(runs); i++) {
        results_free(&runs[i].results);
        results_free(&runs[i].programs);
        free(runs[i].facts_path);
    }
    return ok ? status : output_error(&error);
}

enum exit_status command_compare(int count, char **arguments) {
    struct compare_order order = {
        .format = "text", .threshold = 10, .utilization_threshold = 0.1, .noise = 20};
    const struct flag flags[] = {
        {"threshold", 0, FLAG_PERCENT, &order.threshold, "PERCENT",
         "a greater loss of speed or memory is a regression (default 10)"},
        {"utilization-threshold", 0, FLAG_PERCENT, &order.utilization_threshold, "POINTS",
         "the same for utilization (default 0.1)"},
        {"noise", 0, FLAG_PERCENT, &order.noise, "PERCENT",
         "the gap that two intervals must leave (default 20)"},
        {"format", 0, FLAG_TEXT, &order.format, "NAME", "text (default), markdown or json"},
        {"verbose", 'v', FLAG_SWITCH, &order.is_verbose, NULL,
         "list unchanged and unmatched pairs too"},
    };
    const struct usage usage = {
        .command = "compare",
        .synopsis = "OLD NEW",
        .description =
            "Lists what changed beyond the noise between two runs, each a folder, a results.csv\n"
            "or an apps.csv: status, utilization, speed, instructions and resident memory.\n"
            "It exits with 1 on a regression: a loss past a threshold, or a new failure.",
        .example = "heapmark compare before results",
        .flags = flags,
        .flag_count = COUNT_OF(flags),
        .least_operands = 2,
        .most_operands = 2};
    order.places = flags_parse(&usage, count, arguments);
    return compare(&order);
}
