/* heapmark report */
#include "cli/flags.h"
#include "cli/output.h"
#include "cli/present.h"
#include "cli/present_apps.h"
#include "cli/present_gc.h"
#include "results/results_csv.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>

static bool draw_again(struct results *results, struct draft *draft, struct error *error) {
    present_read_timeline(draft->folder, results);
    const struct pictures report = present_report(results);
    return present_ranking(results, draft, error) &&
           present_again(draft, RANKING_FILE, &report, error);
}

/* Without a draft it only prints. */
static bool report_results(const char *path, struct draft *draft, bool is_verbose,
                           struct error *error) {
    struct results results;
    if (!results_read(path, &results, error)) {
        return false;
    }
    const bool ok = draft == NULL || draw_again(&results, draft, error);
    present_tables(&results, is_verbose);
    results_free(&results);
    return ok;
}

static bool has_file(const char *folder, const char *name) {
    char *const path = path_join(folder, name);
    const bool exists = path_exists(path);
    free(path);
    return exists;
}

static bool report_folder(const char *folder, const char *path, bool is_verbose,
                          struct error *error) {
    const bool has_gc = has_file(folder, GC_FILE);
    const bool lacks_results = !path_exists(path) && (has_gc || has_file(folder, APPS_FILE));
    struct draft draft;
    bool ok = draft_open(&draft, folder, error);
    if (ok && lacks_results) {
        ok = has_gc ? present_gc_alone(&draft, is_verbose, error)
                    : present_apps_alone(&draft, error);
    } else if (ok) {
        ok = report_results(path, &draft, is_verbose, error);
    } else if (!lacks_results) { /* a folder that cannot be written still has a ranking to show */
        report_results(path, NULL, is_verbose, error);
    }
    draft_close(&draft, ok ? NULL : error);
    return ok;
}

static enum exit_status report(const char *place, bool is_verbose) {
    const bool is_file = path_exists(place) && !path_is_folder(place);
    char *const folder = is_file ? path_folder(place) : text_copy(place);
    char *const own_path = path_join(folder, RESULTS_FILE);
    const bool is_of_another_run =
        is_file && !text_equal(path_name(place), RESULTS_FILE) && path_exists(own_path);
    if (is_of_another_run) {
        output_note("note: nothing is drawn, as the plots in %s belong with its " RESULTS_FILE
                    "; copy %s to a folder of its own",
                    folder, path_name(place));
    }
    struct error error;
    const bool ok = is_of_another_run
                        ? report_results(place, NULL, is_verbose, &error)
                        : report_folder(folder, is_file ? place : own_path, is_verbose, &error);
    free(own_path);
    free(folder);
    return ok ? EXIT_ALL_WELL : output_error(&error);
}

enum exit_status command_report(int count, char **arguments) {
    bool is_verbose = false;
    const struct flag flags[] = {
        {"verbose", 'v', FLAG_SWITCH, &is_verbose, NULL, "list every allocator and trace"},
    };
    const struct usage usage = {
        .command = "report",
        .synopsis = "DIR",
        .description = "Reads DIR/results.csv, prints the ranking, and writes the plots and "
                       "report.html in DIR.\nThe report takes in apps.csv and gc.csv too.",
        .example = "heapmark report results",
        .flags = flags,
        .flag_count = COUNT_OF(flags),
        .least_operands = 1,
        .most_operands = 1};
    struct text_list operands = {0};
    enum exit_status status = EXIT_ALL_WELL;
    if (flags_parse(&usage, count, arguments, &operands, &status)) {
        status = report(operands.items[0], is_verbose);
    }
    text_list_free(&operands);
    return status;
}
