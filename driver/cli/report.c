/* heapmark report */
#include "cli/flags.h"
#include "cli/output.h"
#include "cli/present.h"
#include "report/summary.h"
#include "results/results_csv.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>

/* The first that a folder has of these three. It is the one that is printed, and must be sound. */
struct main_file {
    struct results results;
    struct gc_rows gc;
    struct app_rows apps;
};

static bool read_main_file(const char *folder, const char *path, struct main_file *file,
                           struct error *error) {
    char *const gc = path_join(folder, GC_FILE);
    char *const apps = path_join(folder, APPS_FILE);
    const bool has_results = path_exists(path);
    const bool ok = !has_results && path_exists(gc)     ? gc_rows_read(gc, &file->gc, error)
                    : !has_results && path_exists(apps) ? app_rows_read(apps, &file->apps, error)
                                                        : results_read(path, &file->results, error);
    free(apps);
    free(gc);
    return ok;
}

/* It waits for its turn before it reads. A folder that cannot be written still has tables to show.
 */
static bool report_folder(const char *folder, const char *path, bool is_verbose, bool draws,
                          struct error *error) {
    struct draft draft = {0};
    struct main_file file = {0};
    const bool is_open = !draws || draft_open(&draft, folder, error);
    const bool ok = read_main_file(folder, path, &file, error) && is_open &&
                    (!draws || present_folder(&draft, NULL, &file.results, error));
    struct scaling_rows scaling = {0};
    struct error ignored; /* present_folder has told of it */
    if (draws) {
        scaling_rows_read_in(folder, &scaling, &ignored);
    }
    draft_close(&draft, ok ? NULL : error);
    const struct terminal *const terminal = output_terminal();
    if (file.results.count > 0) {
        summary_print(&file.results, is_verbose, terminal);
        summary_print_scaling(&scaling, is_verbose, terminal);
    } else if (file.gc.count > 0) {
        summary_print_gc(&file.gc, is_verbose, terminal);
    } else if (file.apps.count > 0) {
        present_apps_table(&file.apps);
    }
    scaling_rows_free(&scaling);
    results_free(&file.results);
    gc_rows_free(&file.gc);
    app_rows_free(&file.apps);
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
    const bool ok =
        report_folder(folder, is_file ? place : own_path, is_verbose, !is_of_another_run, &error);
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
        .description =
            "Reads DIR/results.csv, prints the ranking, and writes the plots and "
            "report.html in DIR.\nThe report takes in scaling.csv, apps.csv and gc.csv too.",
        .example = "heapmark report results",
        .flags = flags,
        .flag_count = COUNT_OF(flags),
        .least_operands = 1,
        .most_operands = 1};
    const struct text_list operands = flags_parse(&usage, count, arguments);
    return report(operands.items[0], is_verbose);
}
