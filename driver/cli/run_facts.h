/* run.csv: the machine, build and settings behind a results.csv or a gc.csv. */
#ifndef HEAPMARK_CLI_RUN_FACTS_H
#define HEAPMARK_CLI_RUN_FACTS_H

#include "measure/gc/run.h"
#include "measure/run.h"

bool run_facts_write(const struct run *run, const char *path, struct error *error);
bool run_facts_write_gc(const struct gc_run *run, const char *path, struct error *error);

#endif
