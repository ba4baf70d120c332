/* The heap over the course of a checked replay, and timeline.csv. */
#ifndef HEAPMARK_RESULTS_TIMELINE_H
#define HEAPMARK_RESULTS_TIMELINE_H

#include "results/result.h"
#include "support/error.h"

#define TIMELINE_FILE "timeline.csv"

/* allocated / requested - 1, or NAN. */
double sample_internal_fragmentation(const struct sample *sample);

/* 1 - the largest free block / all free bytes, or NAN. */
double sample_external_fragmentation(const struct sample *sample);

/* Sets the row's split and fragmentation from the sample at which the heap was at its peak. */
void timeline_split_peak(struct result *row, const struct sample *peak);

/* Every row's samples. */
bool timeline_write(const struct results *results, const char *path, struct error *error);

/* Gives the samples to the rows that they belong to; none on failure. */
bool timeline_read(const char *path, struct results *results, struct error *error);

#endif
