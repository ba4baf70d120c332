/* heapmark compare */
#include "results/compare.h"
#include "cli/flags.h"
#include "cli/output.h"
#include "cli/present.h"
#include "results/results_csv.h"
#include "support/files.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>

/* A smaller effect of the machine's speed, on the run or on one pair, is not mentioned. */
#define NOTABLE_SHARE 0.05

struct compare_order {
    struct text_list places;
    double threshold;
    double utilization_threshold;
    double noise;
    bool is_verbose;
};

static bool is_news(const struct change *change) {
    return change->status_changed || change->trace_differs || change->utilization_changed ||
           change->throughput_changed;
}

static void add_remark(struct table *table, const struct change *change) {
    const enum style style = change->is_regression ? STYLE_BAD : STYLE_PLAIN;
    const char *const label = change->is_regression ? "regression" : "";
    if (change->old == NULL || change->new == NULL) {
        table_add(table, style, "only in the %s run", change->old == NULL ? "new" : "old");
    } else if (change->status_changed) {
        table_add(table, style, "%s%swas %s, is %s", label, *label != '\0' ? ": " : "",
                  status_name(change->old->status), status_name(change->new->status));
    } else if (change->trace_differs) {
        table_add(table, style, "not the same trace");
    } else if (change->old->memory_basis != change->new->memory_basis && !change->is_regression) {
        table_add(table, style, "not the same memory basis");
    } else {
        table_add(table, style, "%s", *label != '\0' || is_news(change) ? label : "unchanged");
    }
}

static void add_counts(struct table *table, const struct result *old, const struct result *new) {
    if (old->instructions == new->instructions) {
        table_add(table, STYLE_PLAIN, "same instructions");
    } else {
        table_add(table, STYLE_PLAIN, "%" PRIu64 " to %" PRIu64 " instructions (%+.3g%%)",
                  old->instructions, new->instructions,
                  100 * ((double)new->instructions / (double)old->instructions - 1));
    }
}

static void add_change(struct table *table, const struct change *change) {
    const struct result *const row = change->new != NULL ? change->new : change->old;
    table_add(table, STYLE_PLAIN, "%s", row->allocator);
    table_add(table, STYLE_PLAIN, "%s", row->trace);
    if (change->utilization_changed && change->old != NULL) {
        table_add(table, STYLE_PLAIN, "%.2f%% to %.2f%% (%+.3g points)",
                  100 * change->old->utilization, 100 * row->utilization,
                  100 * change->utilization);
    } else if (fabs(change->utilization) > 0) {
        table_add(table, STYLE_PLAIN, "%+.3g points (noise)", 100 * change->utilization);
    } else {
        table_add(table, STYLE_PLAIN, "%s", isnan(change->utilization) ? "-" : "same");
    }
    if (isnan(change->throughput)) {
        table_add(table, STYLE_PLAIN, "-");
    } else if (change->is_counted && change->old != NULL) {
        add_counts(table, change->old, row);
    } else if (change->throughput_changed &&
               fabs(change->own_throughput - change->throughput) > NOTABLE_SHARE) {
        table_add(table, STYLE_PLAIN, "%+.1f%% (%+.1f%% beyond the machine)",
                  100 * change->throughput, 100 * change->own_throughput);
    } else {
        table_add(table, STYLE_PLAIN, "%+.1f%%%s", 100 * change->throughput,
                  change->throughput_changed ? "" : " (noise)");
    }
    add_remark(table, change);
}

static void print_comparison(const struct comparison *comparison, bool is_verbose) {
    static const char *const headings[] = {"allocator", "trace", "utilization", "throughput", ""};
    struct table table = table_start("nnlll", headings);
    size_t news = 0;
    size_t only_in_new = 0;
    for (size_t i = 0; i < comparison->count; i++) {
        const struct change *const change = &comparison->changes[i];
        news += is_news(change);
        only_in_new += change->old == NULL;
        if (is_verbose || is_news(change)) {
            add_change(&table, change);
        }
    }
    const char *const gap = table.cell_count > 0 ? "\n" : "";
    const struct terminal terminal = output_terminal();
    table_print(&table, &terminal);
    table_free(&table);
    printf("%s%zu of %zu pairs unchanged", gap, comparison->common - news, comparison->common);
    if (comparison->regressions > 0) {
        printf("; %zu regression%s", comparison->regressions, text_plural(comparison->regressions));
    }
    puts(".");
    if (fabs(comparison->machine_ratio - 1) > NOTABLE_SHARE) {
        printf(
            "The machine was %.0f%% %s in the new run; a change must hold with that allowed for.\n",
            100 * fabs(comparison->machine_ratio - 1),
            comparison->machine_ratio < 1 ? "slower" : "faster");
    }
    const size_t alone = comparison->count - comparison->common;
    if (alone > 0 && !is_verbose) {
        printf("Not compared: %zu only in the old run, %zu only in the new run; -v lists them.\n",
               alone - only_in_new, only_in_new);
    }
}

/* Sets *facts_path to the run.csv beside the results. */
static bool read_run(const char *place, struct results *results, char **facts_path,
                     struct error *error) {
    char *const path = path_is_folder(place) ? path_join(place, RESULTS_FILE) : text_copy(place);
    char *const folder = path_folder(path);
    *facts_path = path_join(folder, "run.csv");
    const bool ok = results_read(path, results, error);
    free(folder);
    free(path);
    return ok;
}

static enum exit_status compare(const struct compare_order *order) {
    struct results runs[2] = {{0}, {0}};
    char *facts[2] = {NULL, NULL};
    struct comparison comparison = {0};
    struct text_list warnings = {0};
    struct error error;
    bool ok = read_run(order->places.items[0], &runs[0], &facts[0], &error) &&
              read_run(order->places.items[1], &runs[1], &facts[1], &error);
    if (ok) {
        const struct tolerances tolerances = {order->noise / 100, order->threshold / 100,
                                              order->utilization_threshold / 100};
        compare_results(&runs[0], &runs[1], &tolerances, &comparison);
        compare_run_facts(facts[0], facts[1], &warnings);
        compare_company(&comparison, &warnings);
        ok = comparison.common > 0 ||
             FAIL(&error, "the two runs have no allocator and trace in common; give -a the same "
                          "names in both");
    }
    for (size_t i = 0; ok && i < warnings.count; i++) {
        output_note("warning: %s", warnings.items[i]);
    }
    if (ok) {
        print_comparison(&comparison, order->is_verbose);
    }
    for (size_t i = 0; i < COUNT_OF(runs); i++) {
        results_free(&runs[i]);
        free(facts[i]);
    }
    free(comparison.changes);
    text_list_free(&warnings);
    return !ok                          ? output_error(&error)
           : comparison.regressions > 0 ? EXIT_ALLOCATOR_FAILED
                                        : EXIT_ALL_WELL;
}

enum exit_status command_compare(int count, char **arguments) {
    struct compare_order order = {.threshold = 10, .utilization_threshold = 0.1, .noise = 20};
    const struct flag flags[] = {
        {"threshold", 0, FLAG_PERCENT, &order.threshold, "PERCENT",
         "a greater loss of throughput is a regression (default 10)"},
        {"utilization-threshold", 0, FLAG_PERCENT, &order.utilization_threshold, "POINTS",
         "the same for utilization (default 0.1)"},
        {"noise", 0, FLAG_PERCENT, &order.noise, "PERCENT",
         "the gap that two intervals must leave (default 20)"},
        {"verbose", 'v', FLAG_SWITCH, &order.is_verbose, NULL,
         "list unchanged and unmatched pairs too"},
    };
    const struct usage usage = {
        .command = "compare",
        .synopsis = "OLD NEW",
        .description =
            "Lists what changed between two runs, each a folder or a results.csv. Any change\n"
            "of heap utilization counts; one of throughput only beyond the noise. Where\n"
            "both runs counted instructions, those take the place of time, and have no noise.\n"
            "It exits with 1 on a regression: a loss past a threshold, or a new failure.",
        .example = "heapmark compare before results",
        .flags = flags,
        .flag_count = COUNT_OF(flags),
        .least_operands = 2,
        .most_operands = 2};
    enum exit_status status = EXIT_ALL_WELL;
    if (flags_parse(&usage, count, arguments, &order.places, &status)) {
        status = compare(&order);
    }
    text_list_free(&order.places);
    return status;
}
