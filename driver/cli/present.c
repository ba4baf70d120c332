#include "cli/present.h"

#include "cli/output.h"
#include "report/plots.h"
#include "report/summary.h"
#include "support/files.h"
#include "support/home.h"

#include <stdlib.h>

static bool draw_plots(const struct results *results, const struct ranking *ranking,
                       const char *folder, struct error *error) {
    if (!plots_are_available()) {
        output_note("note: the plots are left out because gnuplot is missing; install the "
                    "package gnuplot-nox, then run heapmark report");
        return true;
    }
    char *const scripts = home_path("plots");
    struct text_list written = {0};
    const bool ok = plots_draw(results, ranking, scripts, folder, &written, error);
    if (ok && written.count > 0) {
        char *const names = text_list_join(&written, " ");
        output_note("Plots in %s: %s", folder, names);
        free(names);
    }
    text_list_free(&written);
    free(scripts);
    return ok;
}

bool present_files(const struct results *results, const char *folder, bool wants_plots,
                   struct error *error) {
    struct ranking ranking;
    ranking_make(results, &ranking);
    char *const path = path_join(folder, "ranking.csv");
    const bool ok = ranking_write(&ranking, path, error) &&
                    (!wants_plots || draw_plots(results, &ranking, folder, error));
    free(path);
    ranking_free(&ranking);
    return ok;
}

void present_tables(const struct results *results, bool is_verbose) {
    const struct terminal terminal = output_terminal();
    struct ranking ranking;
    ranking_make(results, &ranking);
    if (is_verbose || ranking.count == 1) {
        summary_print_rows(results, &terminal);
    }
    summary_print_ranking(&ranking, &terminal);
    summary_print_problems(results, &terminal);
    ranking_free(&ranking);
}
