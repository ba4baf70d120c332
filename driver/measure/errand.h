/*
 * Work in a worker, with the machine's faults told from the allocator's. A fault of the machine is
 * never a verdict: the work is done again in a new worker, and if the trouble lasts, it is an
 * error.
 */
#ifndef HEAPMARK_MEASURE_ERRAND_H
#define HEAPMARK_MEASURE_ERRAND_H

#include "catalog/allocator.h"
#include "runner/worker.h"

/* What a worker is started for: an allocator on a trace, or on a graph. */
struct errand {
    const struct allocator *allocator;
    const struct settings *settings;
    const char *trace_name;
    const int *trace_file;
    uint64_t peak_payload_bytes;
    struct job job;
};

/* Gives the worker its orders, and sets the fault. False only if heapmark itself cannot go on. */
typedef bool errand_work_fn(void *context, struct worker *worker, struct fault *fault,
                            struct error *error);

/* In a new worker, which then stops. False only if heapmark itself cannot go on. */
bool errand_run(const struct errand *errand, errand_work_fn *work, void *context,
                struct fault *fault, struct error *error);

/* The same in `worker`, which is started if it is not running, and stops only after a fault. */
bool errand_go_on(const struct errand *errand, struct worker *worker, errand_work_fn *work,
                  void *context, struct fault *fault, struct error *error);

#endif
