/* Saves a folder's new figures, and rebuilds its rankings, plots and report.html. */
#ifndef HEAPMARK_CLI_PRESENT_H
#define HEAPMARK_CLI_PRESENT_H

#include "results/apps.h"
#include "support/draft.h"

#define RESULTS_FILE "results.csv"
#define FACTS_FILE "run.csv"

/* Whether bench, check or report has written in `folder`. */
bool present_holds_run(const char *folder);

/* Has the draft drop each file in its folder that belongs with results.csv. */
void present_drop_run(struct draft *draft);

/* Writes ranking.csv, and program-ranking.csv and thread-ranking.csv if it has their traces. */
bool present_rankings(const struct results *results, struct draft *draft, struct error *error);

/*
 * Rebuilds the report from whatever CSV files the draft and its folder have, and commits the draft.
 * A damaged file is left out, with a note. `results`, unless it is NULL, stands in for results.csv.
 *
 * `key` names the file that holds the draft's new figures. If the report cannot be made it fails,
 * but still commits those, unless the disk is full. With a NULL key, a failure changes nothing.
 */
bool present_folder(struct draft *draft, const char *key, struct results *results,
                    struct error *error);

/* Commits the new figures with no report. */
bool present_figures(struct draft *draft, const char *key, struct error *error);

/* Prints it, and warns of a program that is too short to rank by. */
void present_apps_table(const struct app_rows *rows);

#endif
