#include "cli/present_gc.h"

#include "cli/output.h"
#include "cli/present.h"
#include "cli/run_facts.h"
#include "report/html/report.h"
#include "report/plots/gc.h"
#include "report/terminal/gc.h"

#include <stdlib.h>

static void drop_earlier_run(struct draft *draft) {
    char *const side_folder = path_join(draft->folder, GC_FOLDER);
    struct text_list maps = {0};
    heap_maps_list(side_folder, &maps);
    for (size_t i = 0; i < maps.count; i++) {
        text_list_add_format(&draft->dropped, GC_FOLDER "/%s", maps.items[i]);
    }
    gc_plots_list(draft->folder, &draft->dropped);
    text_list_free(&maps);
    free(side_folder);
}

static bool write_figures(const struct gc_run *run, const struct gc_rows *rows,
                          const struct heap_maps *maps, const struct draft *draft,
                          struct error *error) {
    char *const path = path_join(draft->path, GC_FILE);
    char *const side_folder = path_join(draft->path, GC_FOLDER);
    char *const facts_path = path_join(side_folder, FACTS_FILE);
    const bool ok = gc_rows_write(rows, path, error) && folder_make(side_folder, error) &&
                    run_facts_write_gc(run, facts_path, error) &&
                    heap_maps_write(maps, side_folder, error);
    free(facts_path);
    free(side_folder);
    free(path);
    return ok;
}

bool present_gc_files(const struct gc_run *run, const struct gc_rows *rows,
                      const struct heap_maps *maps, const char *folder, struct error *error) {
    struct draft draft;
    struct results results = {0};
    bool ok = draft_open(&draft, folder, error) && write_figures(run, rows, maps, &draft, error);
    if (ok) {
        drop_earlier_run(&draft);
        const bool can_report = present_read_results(folder, &results);
        const struct pictures report = present_report(&results);
        ok = present_figures(&draft, GC_FILE, can_report ? &report : NULL, error);
    }
    results_free(&results);
    draft_close(&draft, ok ? NULL : error);
    return ok;
}

bool present_gc_alone(struct draft *draft, bool is_verbose, struct error *error) {
    char *const path = path_join(draft->folder, GC_FILE);
    struct gc_rows rows;
    const struct results none = {0};
    const struct pictures report = present_report(&none);
    const bool ok =
        gc_rows_read(path, &rows, error) && present_again(draft, REPORT_FILE, &report, error);
    if (ok) {
        const struct terminal terminal = output_terminal();
        gc_print(&rows, is_verbose, &terminal);
    }
    gc_rows_free(&rows);
    free(path);
    return ok;
}
