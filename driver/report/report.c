#include "report/report.h"

void report_work_out(struct report *report) {
    ranking_make(report->results, &report->ranking);
    overview_make(&report->ranking, &report->overview);
    program_ranking_make(report->results, &report->programs);
    program_ranking_of_apps(&report->apps, &report->app_ranking);
    gc_table_make(&report->gc, &report->gc_table);
}

void report_free(struct report *report) {
    gc_table_free(&report->gc_table);
    program_ranking_free(&report->app_ranking);
    program_ranking_free(&report->programs);
    overview_free(&report->overview);
    ranking_free(&report->ranking);
    app_rows_free(&report->apps);
    gc_rows_free(&report->gc);
    heap_maps_free(&report->side.maps);
    heap_maps_free(&report->gc_side.maps);
    json_decref(report->side.facts);
    json_decref(report->gc_side.facts);
}
