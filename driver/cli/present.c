#include "cli/present.h"

#include "cli/output.h"
#include "report/html/report.h"
#include "report/plots/plots.h"
#include "report/programs.h"
#include "report/rankings.h"
#include "report/summary.h"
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
                        RANKING_FILE " " PROGRAM_RANKING_FILE " " THREAD_RANKING_FILE " " FACTS_FILE
                                     " " TIMELINE_FILE);
    if (scaling_is_in(draft->folder)) {
        text_list_add(&draft->dropped, SCALING_FILE);
    }
    heap_maps_list(draft->folder, "", &draft->dropped);
    plots_list_files(draft->folder, &draft->dropped);
    html_report_list(draft->folder, &draft->dropped);
}

static bool write_table(struct table table, const struct draft *draft, const char *name,
                        struct error *error) {
    char *const path = path_join(draft->path, name);
    const bool ok = table_write_csv(&table, path, error);
    free(path);
    table_free(&table);
    return ok;
}

bool present_rankings(const struct results *results, struct draft *draft, struct error *error) {
    struct ranking ranking;
    struct program_ranking one_thread;
    struct program_ranking threaded;
    ranking_make(results, &ranking);
    program_ranking_make(results, PROGRAMS_ONE_THREAD, &one_thread);
    program_ranking_make(results, PROGRAMS_THREADED, &threaded);
    const struct program_ranking *const first = one_thread.count > 0 ? &one_thread : &threaded;
    text_list_add_words(&draft->dropped, PROGRAM_RANKING_FILE " " THREAD_RANKING_FILE);
    const bool ok = write_table(table_of_course_ranking(&ranking), draft, RANKING_FILE, error) &&
                    (first->count == 0 || write_table(table_of_program_ranking(first), draft,
                                                      PROGRAM_RANKING_FILE, error)) &&
                    (threaded.count == 0 || write_table(table_of_program_ranking(&threaded), draft,
                                                        THREAD_RANKING_FILE, error));
    program_ranking_free(&threaded);
    program_ranking_free(&one_thread);
    ranking_free(&ranking);
    return ok;
}

/* ---- Reading a folder */

static void note_unless(bool is_read, const char *what, const struct error *error) {
    if (!is_read) {
        output_note("note: %s left out: %s", what, error->message);
    }
}

/* The path of the file `name` beside `path`, the new one or the old. It frees `path`. */
static char *beside(char *path, const char *name) {
    char *const folder = path_folder(path);
    char *const other = path_join(folder, name);
    free(folder);
    free(path);
    return other;
}

/* `path` is that of a run.csv; it frees that. */
static void read_side_files(char *path, struct side_files *side) {
    char *const folder = path_folder(path);
    struct error error;
    note_unless(heap_maps_read(folder, &side->maps, &error), "heap maps are", &error);
    side->facts = sheet_read_facts(path, &error);
    note_unless(side->facts != NULL || !path_exists(path), "the machine is", &error);
    free(folder);
    free(path);
}

static void read_results(const struct draft *draft, bool are_given, struct report *report) {
    struct results *const results = report->results;
    struct error error;
    char *path = draft_find(draft, RESULTS_FILE);
    note_unless(are_given || !path_exists(path) || results_read(path, results, &error),
                "the benchmark is", &error);
    if (results->count > 0) {
        path = beside(path, TIMELINE_FILE);
        note_unless(!path_exists(path) || timeline_read(path, results, &error), "the timelines are",
                    &error);
        read_side_files(beside(text_copy(path), FACTS_FILE), &report->side);
        char *const folder = path_folder(path);
        note_unless(scaling_rows_read_in(folder, &report->scaling_rows, &error), "scaling is",
                    &error);
        free(folder);
    }
    free(path);
}

static void read_apps_and_gc(const struct draft *draft, struct report *report) {
    struct error error;
    char *const apps = draft_find(draft, APPS_FILE);
    char *const gc = draft_find(draft, GC_FILE);
    note_unless(!path_exists(apps) || app_rows_read(apps, &report->apps, &error),
                "real programs are", &error);
    char *const timeline = beside(text_copy(apps), APPS_TIMELINE_FILE);
    note_unless(report->apps.count == 0 || !path_exists(timeline) ||
                    app_rows_read_timeline(timeline, &report->apps, &error),
                "the programs' memory over time is", &error);
    free(timeline);
    note_unless(!path_exists(gc) || gc_rows_read(gc, &report->gc, &error), "collectors are",
                &error);
    if (report->gc.count > 0) {
        read_side_files(beside(text_copy(gc), GC_FOLDER "/" FACTS_FILE), &report->gc_side);
    }
    free(gc);
    free(apps);
}

/* ---- Its report */

static bool draw_plots(const struct report *report, struct draft *draft, struct text_list *plots,
                       struct error *error) {
    if (!report->has_pictures) {
        output_note("note: the plots are left out because gnuplot is missing; install the "
                    "package gnuplot-nox, then run heapmark report");
        return true;
    }
    if (report->results->count > 0) {
        plots_list_files(draft->folder, &draft->dropped);
    }
    return plots_draw(report, plots, error);
}

/* Names what it has made in `notes`. */
static bool rebuild(struct draft *draft, struct results *given, struct text_list *notes,
                    struct error *error) {
    struct results own = {0};
    struct text_list plots = {0};
    char *const scripts = home_path("plots");
    char *const command = home_command();
    struct report report = {.results = given != NULL ? given : &own,
                            .has_pictures = plots_are_available(),
                            .folder = draft->path,
                            .script_folder = scripts,
                            .command = command};
    read_results(draft, given != NULL, &report);
    read_apps_and_gc(draft, &report);
    report_work_out(&report);
    html_report_list(draft->folder, &draft->dropped);
    const bool ok =
        (report.results->count == 0 || present_rankings(report.results, draft, error)) &&
        draw_plots(&report, draft, &plots, error) && html_report_write(&report, error);
    char *const names = text_list_join(&plots, " ");
    char *const page = path_join(draft->folder, REPORT_FILE);
    if (ok && *names != '\0') {
        text_list_add_format(notes, "Plots in %s: %s%s", draft->folder, names,
                             report.side.maps.count > 0 ? " " HEAP_MAPS_FOLDER "/" : "");
    }
    if (ok) {
        text_list_add_format(notes, "Report in %s", page);
    }
    free(page);
    free(names);
    report_free(&report);
    text_list_free(&plots);
    free(command);
    free(scripts);
    results_free(&own);
    return ok;
}

bool present_figures(struct draft *draft, const char *key, struct error *error) {
    char *const path = path_join(draft->folder, key);
    const bool ok = draft_commit(draft, key, error);
    if (ok) {
        output_note("Results in %s", path);
    }
    free(path);
    return ok;
}

/* Ctrl-C or a broken gnuplot must not cost the new figures, nor a full disk the old ones. */
static bool can_spare_report(const struct draft *draft, const char *key) {
    /* More than gnuplot's working files take, which are gone by the time that it has failed. */
    const uint64_t ample_bytes = UINT64_C(64) << 20U;
    char *const old_figures = path_join(draft->folder, key);
    const bool has_old_figures = path_exists(old_figures);
    free(old_figures);
    return !has_old_figures || interrupt_signal() != 0 || draft_has_room(draft, ample_bytes);
}

bool present_folder(struct draft *draft, const char *key, struct results *results,
                    struct error *error) {
    struct text_list notes = {0};
    const bool is_built = rebuild(draft, results, &notes, error);
    const bool is_saved = key == NULL ? is_built && draft_commit(draft, REPORT_FILE, error)
                                      : (is_built || can_spare_report(draft, key)) &&
                                            present_figures(draft, key, error);
    for (size_t i = 0; is_saved && i < notes.count; i++) {
        output_note("%s", notes.items[i]);
    }
    if (!is_built && key != NULL) {
        output_note(is_saved ? "note: the results are saved; heapmark report draws the plots"
                             : "note: the new results are not saved; is the disk full?");
    }
    text_list_free(&notes);
    return is_built && is_saved;
}

void present_apps_table(const struct app_rows *rows) {
    summary_print_apps(rows, output_terminal());
    /* Starting a process and loading an allocator take a few milliseconds, and vary by as much. */
    const double least_seconds = 0.05;
    for (size_t i = 0; i < rows->count; i++) {
        const struct app_row *const row = &rows->rows[i];
        if (text_equal(row->allocator, APPS_BASELINE) && row->mean_seconds < least_seconds) {
            output_note("warning: %s takes %.1f ms, too short to tell allocators apart; give it "
                        "enough work for %.0f ms or more",
                        row->program, 1e3 * row->mean_seconds, 1e3 * least_seconds);
        }
    }
}
