/* What gc and report do with the rows of gc.csv. */
#ifndef HEAPMARK_CLI_PRESENT_GC_H
#define HEAPMARK_CLI_PRESENT_GC_H

#include "measure/gc/run.h"
#include "support/draft.h"

/* Replaces the folder's earlier run of gc, and draws its report again. */
bool present_gc_files(const struct gc_run *run, const struct gc_rows *rows,
                      const struct heap_maps *maps, const char *folder, struct error *error);

/* For a folder that has gc.csv and no results.csv: prints it, and draws it again. */
bool present_gc_alone(struct draft *draft, bool is_verbose, struct error *error);

#endif
