/* report.html: one file with its style, script and pictures inside, which asks for nothing else. */
#ifndef HEAPMARK_REPORT_HTML_REPORT_H
#define HEAPMARK_REPORT_HTML_REPORT_H

#include "results/apps.h"
#include "results/gc_rows.h"
#include "results/heap_map.h"
#include "results/ranking.h"
#include "results/sheet.h"

#define REPORT_FILE "report.html"

/* What heapmark gc has left in the folder. */
struct gc_results {
    struct gc_rows rows;
    struct heap_maps maps;
    struct sheet facts;
};

struct report {
    const struct results *results; /* may have no rows, if `gc` has some */
    const struct gc_results *gc;   /* may be NULL */
    const struct ranking *ranking;
    const struct heap_maps *maps;
    const struct sheet *facts;     /* run.csv; it has no rows if there is none */
    const struct app_rows *apps;   /* apps.csv; may be NULL */
    const struct text_list *plots; /* as plots_draw named them */
    bool has_pictures;             /* plots_draw and plots_draw_heap_maps have run */
    const char *folder;
    const char *script_folder; /* holds report.css and report.js */
    const char *command;       /* heapmark, as a shell needs it */
};

/* The file appears whole or not at all. */
bool html_report_write(const struct report *report, struct error *error);

/* Adds report.html, if `folder` has one that heapmark wrote. */
void html_report_list(const char *folder, struct text_list *names);

#endif
