#include "cli/present.h"

#include "cli/output.h"
#include "report/html/report.h"
#include "report/plots/apps.h"
#include "report/plots/plots.h"
#include "report/terminal/summary.h"
#include "results/timeline.h"
#include "support/files.h"
#include "support/home.h"

#include <stdlib.h>

/* The report does without a side file that is missing or damaged. */
static void read_side_files(const char *folder, struct heap_maps *maps, struct sheet *facts) {
    struct error error;
    if (!heap_maps_read(folder, maps, &error)) {
        output_note("note: heap maps are left out: %s", error.message);
    }
    char *const path = path_join(folder, "run.csv");
    if (path_exists(path) && !sheet_read(path, "key", facts, &error)) {
        output_note("note: the machine is left out: %s", error.message);
        *facts = (struct sheet){0};
    }
    free(path);
}

void present_read_timeline(const char *folder, struct results *results) {
    char *const path = path_join(folder, TIMELINE_FILE);
    struct error error;
    if (path_exists(path) && !timeline_read(path, results, &error)) {
        output_note("note: the timelines are left out: %s", error.message);
        for (size_t i = 0; i < results->count; i++) {
            results->rows[i].sample_count = 0;
        }
    }
    free(path);
}

static void read_apps(const char *folder, struct app_rows *apps) {
    char *const path = path_join(folder, APPS_FILE);
    struct error error;
    if (path_exists(path) && !app_rows_read(path, apps, &error)) {
        output_note("note: real programs are left out: %s", error.message);
    }
    free(path);
}

static bool draw_plots(const struct report *report, struct text_list *written,
                       struct error *error) {
    if (!report->has_pictures) {
        output_note("note: the plots are left out because gnuplot is missing; install the "
                    "package gnuplot-nox, then run heapmark report");
        return true;
    }
    const bool ok = plots_draw(report->results, report->ranking, report->script_folder,
                               report->folder, written, error) &&
                    (report->apps->count == 0 || apps_plot_draw(report->apps, report->script_folder,
                                                                report->folder, written, error)) &&
                    plots_draw_heap_maps(report->maps, report->results, report->script_folder,
                                         report->folder, error);
    if (ok && written->count > 0) {
        char *const names = text_list_join(written, " ");
        output_note("Plots in %s: %s%s", report->folder, names,
                    report->maps->count > 0 ? " " HEAP_MAPS_FOLDER "/" : "");
        free(names);
    }
    return ok;
}

static bool write_report(const struct results *results, const struct ranking *ranking,
                         const char *folder, struct error *error) {
    struct heap_maps maps;
    struct sheet facts = {0};
    read_side_files(folder, &maps, &facts);
    struct app_rows apps = {0};
    read_apps(folder, &apps);
    struct text_list written = {0};
    char *const scripts = home_path("plots");
    char *const command = home_command();
    const struct report report = {.results = results,
                                  .ranking = ranking,
                                  .maps = &maps,
                                  .facts = &facts,
                                  .apps = &apps,
                                  .plots = &written,
                                  .has_pictures = plots_are_available(),
                                  .folder = folder,
                                  .script_folder = scripts,
                                  .command = command};
    html_report_remove(folder); /* it would show the old pictures if drawing failed */
    const bool ok = draw_plots(&report, &written, error) && html_report_write(&report, error);
    if (ok) {
        char *const path = path_join(folder, REPORT_FILE);
        output_note("Report in %s", path);
        free(path);
    }
    free(command);
    free(scripts);
    text_list_free(&written);
    app_rows_free(&apps);
    sheet_free(&facts);
    heap_maps_free(&maps);
    return ok;
}

bool present_files(const struct results *results, const char *folder, bool wants_plots,
                   struct error *error) {
    struct ranking ranking;
    ranking_make(results, &ranking);
    char *const path = path_join(folder, "ranking.csv");
    const bool ok = ranking_write(&ranking, path, error) &&
                    (!wants_plots || write_report(results, &ranking, folder, error));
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
