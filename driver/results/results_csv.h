/* results.csv, in and out. */
#ifndef HEAPMARK_RESULTS_RESULTS_CSV_H
#define HEAPMARK_RESULTS_RESULTS_CSV_H

#include "results/result.h"
#include "results/schema.h"

extern const struct schema results_schema;

bool results_write(const struct results *results, const char *path, struct error *error);

/* Goes by column name: it ignores columns that it does not know, and needs only the contract's. */
bool results_read(const char *path, struct results *results, struct error *error);

#endif
