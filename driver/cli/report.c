/* heapmark report */
#include "cli/flags.h"
#include "cli/output.h"
#include "cli/present.h"
#include "cli/present_apps.h"
#include "results/results_csv.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>

static bool report_results(const char *path, const char *folder, bool is_verbose,
                           struct error *error) {
    struct results results;
    if (!results_read(path, &results, error)) {
        return false;
    }
    present_read_timeline(folder, &results);
    const bool ok = present_files(&results, folder, true, error);
    present_tables(&results, is_verbose);
    results_free(&results);
    return ok;
}

static enum exit_status report(const char *place, bool is_verbose) {
    const bool is_file = path_exists(place) && !path_is_folder(place);
    char *const folder = is_file ? path_folder(place) : text_copy(place);
    char *const path = is_file ? text_copy(place) : path_join(place, RESULTS_FILE);
    char *const apps_path = path_join(folder, APPS_FILE);
    struct error error;
    const bool ok = !path_exists(path) && path_exists(apps_path)
                        ? present_apps_alone(folder, &error)
                        : report_results(path, folder, is_verbose, &error);
    free(apps_path);
    free(folder);
    free(path);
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
                       "report.html in DIR.",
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
