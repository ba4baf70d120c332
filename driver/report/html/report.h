/* report.html: one file with its style, script and pictures inside, which asks for nothing else. */
#ifndef HEAPMARK_REPORT_HTML_REPORT_H
#define HEAPMARK_REPORT_HTML_REPORT_H

#include "results/apps.h"
#include "results/gc_rows.h"
#include "results/heap_map.h"
#include "results/ranking.h"
#include "results/sheet.h"

#define REPORT_FILE "report.html"

/* What lies beside results.csv, or in gc/. */
struct side_files {
    struct heap_maps maps;
    struct sheet facts; /* run.csv; it has no rows if there is none */
};

/* Any of the three kinds of rows may be empty. It owns all but the results and the folder. */
struct report {
    struct results *results;
    struct ranking ranking;
    struct side_files side;
    struct app_rows apps;
    struct gc_rows gc;
    struct side_files gc_side;
    struct text_list plots; /* as plots_draw named them */
    bool has_pictures;      /* gnuplot is there to draw them */
    const char *folder;
    char *script_folder; /* holds report.css and report.js */
    char *command;       /* heapmark, as a shell needs it */
};

void html_report_free(struct report *report);

/* The file appears whole or not at all. */
bool html_report_write(const struct report *report, struct error *error);

/* Adds report.html, if `folder` has one that heapmark wrote. */
void html_report_list(const char *folder, struct text_list *names);

#endif
