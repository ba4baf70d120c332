/* What bench, check and report do with a table of results. */
#ifndef HEAPMARK_CLI_PRESENT_H
#define HEAPMARK_CLI_PRESENT_H

#include "results/result.h"
#include "support/draft.h"

#define RESULTS_FILE "results.csv"
#define RANKING_FILE "ranking.csv"
#define FACTS_FILE "run.csv"

/* Adds the samples of the timeline.csv in `folder`, unless that is missing or damaged. */
void present_read_timeline(const char *folder, struct results *results);

/*
 * The folder's results.csv, for a report that is to join it; no rows if there is none. False, with
 * a note, if it cannot be read.
 */
bool present_read_results(const char *folder, struct results *results);

/* Whether bench, check or report has written in `folder`. */
bool present_holds_run(const char *folder);

/* Has the draft drop each file in its folder that belongs with results.csv. */
void present_drop_run(struct draft *draft);

/* The pictures of a folder. They are drawn in a draft, and the files drawn are named in `notes`. */
struct pictures {
    bool (*draw)(const void *subject, struct draft *draft, struct text_list *notes,
                 struct error *error);
    const void *subject;
};

/* The plots, when gnuplot is there, and report.html. They draw on the CSV files beside them. */
struct pictures present_report(const struct results *results);

bool present_ranking(const struct results *results, const struct draft *draft, struct error *error);

/*
 * Commits a draft that holds new figures in the file `key`, with `pictures` unless that is NULL.
 * If those cannot be drawn it fails, but commits the figures, unless the disk is full.
 */
bool present_figures(struct draft *draft, const char *key, const struct pictures *pictures,
                     struct error *error);

/* Commits a draft with new pictures of the figures that the folder has, or changes nothing. */
bool present_again(struct draft *draft, const char *key, const struct pictures *pictures,
                   struct error *error);

/* The ranking and the failures. Each row is listed too if `is_verbose` or there is one allocator.
 */
void present_tables(const struct results *results, bool is_verbose);

#endif
