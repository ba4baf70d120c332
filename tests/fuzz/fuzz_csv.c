/* The readers of our CSV files, and what is worked out from their rows. */
#include "fuzz_input.h"

#include "report/report.h"
#include "results/compare.h"
#include "results/heap_map.h"
#include "results/ranking.h"
#include "results/results_csv.h"
#include "results/timeline.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *const path = fuzz_file(data, size);
    struct error error;
    struct results results;
    if (results_read(path, &results, &error)) {
        struct ranking ranking;
        ranking_make(&results, &ranking);
        ranking_free(&ranking);
        struct comparison comparison = compare_results(&results, &results, &(struct tolerances){0});
        require(comparison.common == results.count && comparison.regressions == 0);
        comparison_free(&comparison);
    }
    results_add(&results, "bins", "tiny-mixed.rep");
    timeline_read(path, &results, &error);
    results_free(&results);
    struct report report = {.results = &results};
    app_rows_read(path, &report.apps, &error);
    gc_rows_read(path, &report.gc, &error);
    report_work_out(&report);
    report_free(&report);
    heap_map_free(heap_map_read(path, &error));
    return 0;
}
