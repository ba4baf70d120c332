/* heapmark report */
#include "cli/flags.h"
#include "cli/output.h"
#include "cli/present.h"
#include "results/results_csv.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>

static enum exit_status report(const char *place, bool is_verbose) {
    const bool is_file = path_exists(place) && !path_is_folder(place);
    char *const folder = is_file ? path_folder(place) : text_copy(place);
    char *const path = is_file ? text_copy(place) : path_join(place, RESULTS_FILE);
    struct results results;
    struct error error;
    bool ok = results_read(path, &results, &error);
    if (ok) {
        present_read_timeline(folder, &results);
        ok = present_files(&results, folder, true, &error);
        present_tables(&results, is_verbose);
        results_free(&results);
    }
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
