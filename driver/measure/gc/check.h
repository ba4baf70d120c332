/* The checked replay of a graph on a collector. */
#ifndef HEAPMARK_MEASURE_GC_CHECK_H
#define HEAPMARK_MEASURE_GC_CHECK_H

#include "judge/object_judge.h"
#include "measure/gc/trial.h"

struct gc_verdict {
    struct fault fault;
    uint64_t kept_bytes;
};

/* Each is false only if heapmark itself cannot go on. `watcher` may be NULL. */
bool gc_check(const struct trial *trial, const struct place_watcher *watcher,
              struct gc_verdict *verdict, struct error *error);

/* Damage may be seen long after it was done. This moves the fault back to the step that did it. */
bool gc_check_find_first(const struct trial *trial, struct fault *fault, struct error *error);

#endif
