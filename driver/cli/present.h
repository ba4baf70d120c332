/* What bench, check and report do with a table of results. */
#ifndef HEAPMARK_CLI_PRESENT_H
#define HEAPMARK_CLI_PRESENT_H

#include "results/result.h"
#include "support/error.h"

#define RESULTS_FILE "results.csv"

/* Adds the samples of the timeline.csv in `folder`, unless that is missing or damaged. */
void present_read_timeline(const char *folder, struct results *results);

/*
 * Writes ranking.csv in `folder`. If `wants_plots`, it adds the pictures, when gnuplot is there,
 * and report.html. Those draw on the heap maps, run.csv and apps.csv in `folder`.
 */
bool present_files(const struct results *results, const char *folder, bool wants_plots,
                   struct error *error);

/* The ranking and the failures. Each row is listed too if `is_verbose` or there is one allocator.
 */
void present_tables(const struct results *results, bool is_verbose);

#endif
