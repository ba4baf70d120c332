#include "cli/present.h"

#include "cli/output.h"
#include "report/html/report.h"
#include "report/plots/apps.h"
#include "report/plots/gc.h"
#include "report/plots/plots.h"
#include "report/terminal/programs.h"
#include "report/terminal/summary.h"
#include "results/program_ranking.h"
#include "results/results_csv.h"
#include "results/timeline.h"
#include "support/files.h"
#include "support/home.h"
#include "support/interrupt.h"

#include <stdlib.h>

bool present_holds_run(const char *folder) {
    return sheet_is_in(folder, RANKING_FILE, "utilization_traces");
}

void present_drop_run(struct draft *draft) {
    text_list_add_words(&draft->dropped,
                        RANKING_FILE " " PROGRAM_RANKING_FILE " " FACTS_FILE " " TIMELINE_FILE);
    heap_maps_list(draft->folder, &draft->dropped);
    plots_list_files(draft->folder, &draft->dropped);
    html_report_list(draft->folder, &draft->dropped);
}

/* The report does without a side file that is missing or damaged. */
static void read_side_files(const char *folder, struct heap_maps *maps, struct sheet *facts) {
    struct error error;
    if (!heap_maps_read(folder, maps, &error)) {
        output_note("note: heap maps are left out: %s", error.message);
    }
    char *const path = path_join(folder, FACTS_FILE);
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

bool present_read_results(const char *folder, struct results *results) {
    char *const path = path_join(folder, RESULTS_FILE);
    struct error error;
    *results = (struct results){0};
    const bool ok = !path_exists(path) || results_read(path, results, &error);
    if (ok) {
        present_read_timeline(folder, results);
    } else {
        output_note("note: the report is left as it was: %s", error.message);
    }
    free(path);
    return ok;
}

static void read_apps(const struct draft *draft, struct app_rows *apps) {
    char *const path = draft_find(draft, APPS_FILE);
    struct error error;
    if (path_exists(path) && !app_rows_read(path, apps, &error)) {
        output_note("note: real programs are left out: %s", error.message);
    }
    free(path);
}

static void read_gc(const struct draft *draft, struct gc_results *gc) {
    char *const path = draft_find(draft, GC_FILE);
    char *const folder = path_folder(path);
    char *const side_folder = path_join(folder, GC_FOLDER);
    struct error error;
    if (path_exists(path) && gc_rows_read(path, &gc->rows, &error)) {
        read_side_files(side_folder, &gc->maps, &gc->facts);
    } else if (path_exists(path)) {
        output_note("note: collectors are left out: %s", error.message);
    }
    free(side_folder);
    free(folder);
    free(path);
}

static bool draw_plots(const struct report *report, struct draft *draft, struct text_list *written,
                       struct error *error) {
    if (!report->has_pictures) {
        output_note("note: the plots are left out because gnuplot is missing; install the "
                    "package gnuplot-nox, then run heapmark report");
        return true;
    }
    plots_list_files(draft->folder, &draft->dropped);
    return (report->results->count == 0 ||
            plots_draw(report->results, report->ranking, report->script_folder, report->folder,
                       written, error)) &&
           (report->gc->rows.count == 0 ||
            gc_plots_draw(&report->gc->rows, &report->gc->maps, report->script_folder,
                          report->folder, error)) &&
           (report->apps->count == 0 ||
            apps_plot_draw(report->apps, report->script_folder, report->folder, written, error)) &&
           plots_draw_heap_maps(report->maps, report->results, report->script_folder,
                                report->folder, error);
}

static void note_report(const struct report *report, const char *folder, struct text_list *notes) {
    if (report->plots->count > 0) {
        char *const names = text_list_join(report->plots, " ");
        text_list_add_format(notes, "Plots in %s: %s%s", folder, names,
                             report->maps->count > 0 ? " " HEAP_MAPS_FOLDER "/" : "");
        free(names);
    }
    char *const path = path_join(folder, REPORT_FILE);
    text_list_add_format(notes, "Report in %s", path);
    free(path);
}

static bool draw_report(const void *subject, struct draft *draft, struct text_list *notes,
                        struct error *error) {
    const struct results *const results = subject;
    struct ranking ranking;
    ranking_make(results, &ranking);
    /* The side files are those beside results.csv, be it the new one or the old. */
    char *const results_path = draft_find(draft, RESULTS_FILE);
    char *const run_folder = path_folder(results_path);
    struct heap_maps maps;
    struct sheet facts = {0};
    read_side_files(run_folder, &maps, &facts);
    struct app_rows apps = {0};
    read_apps(draft, &apps);
    struct gc_results gc = {0};
    read_gc(draft, &gc);
    struct text_list written = {0};
    char *const scripts = home_path("plots");
    char *const command = home_command();
    const struct report report = {.results = results,
                                  .gc = &gc,
                                  .ranking = &ranking,
                                  .maps = &maps,
                                  .facts = &facts,
                                  .apps = &apps,
                                  .plots = &written,
                                  .has_pictures = plots_are_available(),
                                  .folder = draft->path,
                                  .script_folder = scripts,
                                  .command = command};
    html_report_list(draft->folder, &draft->dropped);
    const bool ok =
        draw_plots(&report, draft, &written, error) && html_report_write(&report, error);
    if (ok) {
        note_report(&report, draft->folder, notes);
    }
    free(command);
    free(scripts);
    text_list_free(&written);
    gc_rows_free(&gc.rows);
    heap_maps_free(&gc.maps);
    sheet_free(&gc.facts);
    app_rows_free(&apps);
    sheet_free(&facts);
    heap_maps_free(&maps);
    free(run_folder);
    free(results_path);
    ranking_free(&ranking);
    return ok;
}

struct pictures present_report(const struct results *results) {
    return (struct pictures){draw_report, results};
}

static bool write_program_ranking(const struct results *results, const struct draft *draft,
                                  struct error *error) {
    struct program_ranking ranking;
    program_ranking_make(results, &ranking);
    char *const path = path_join(draft->path, PROGRAM_RANKING_FILE);
    const bool ok = ranking.count == 0 || program_ranking_write(&ranking, path, error);
    free(path);
    program_ranking_free(&ranking);
    return ok;
}

bool present_ranking(const struct results *results, const struct draft *draft,
                     struct error *error) {
    struct ranking ranking;
    ranking_make(results, &ranking);
    char *const path = path_join(draft->path, RANKING_FILE);
    const bool ok = ranking_write(&ranking, path, error);
    free(path);
    ranking_free(&ranking);
    return ok && write_program_ranking(results, draft, error);
}

static void print_lines(const struct text_list *lines) {
    for (size_t i = 0; i < lines->count; i++) {
        output_note("%s", lines->items[i]);
    }
}

/* Ctrl-C or a broken gnuplot must not cost the new figures, nor a full disk the old ones. */
static bool can_spare_pictures(const struct draft *draft, const char *old_figures) {
    /* More than gnuplot's working files take, which are gone by the time that it has failed. */
    const uint64_t ample_bytes = UINT64_C(64) << 20U;
    return !path_exists(old_figures) || interrupt_signal() != 0 ||
           draft_has_room(draft, ample_bytes);
}

bool present_figures(struct draft *draft, const char *key, const struct pictures *pictures,
                     struct error *error) {
    char *const path = path_join(draft->folder, key);
    struct text_list notes = {0};
    const bool is_drawn =
        pictures == NULL || pictures->draw(pictures->subject, draft, &notes, error);
    const bool is_saved =
        (is_drawn || can_spare_pictures(draft, path)) && draft_commit(draft, key, error);
    if (is_saved) {
        output_note("Results in %s", path);
        print_lines(&notes);
    }
    if (!is_drawn) {
        output_note(is_saved ? "note: the results are saved; heapmark report draws the plots"
                             : "note: the new results are not saved; is the disk full?");
    }
    text_list_free(&notes);
    free(path);
    return is_drawn && is_saved;
}

bool present_again(struct draft *draft, const char *key, const struct pictures *pictures,
                   struct error *error) {
    struct text_list notes = {0};
    const bool ok = pictures->draw(pictures->subject, draft, &notes, error) &&
                    (notes.count == 0 || draft_commit(draft, key, error));
    if (ok) {
        print_lines(&notes);
    }
    text_list_free(&notes);
    return ok;
}

void present_tables(const struct results *results, bool is_verbose) {
    const struct terminal terminal = output_terminal();
    struct ranking ranking;
    ranking_make(results, &ranking);
    if (is_verbose || ranking.count == 1) {
        summary_print_rows(results, &terminal);
    }
    programs_print(results, &terminal);
    summary_print_ranking(&ranking, &terminal);
    summary_print_problems(results, &terminal);
    ranking_free(&ranking);
}
