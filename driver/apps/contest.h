/* Times one program on every allocator, against glibc. */
#ifndef HEAPMARK_APPS_CONTEST_H
#define HEAPMARK_APPS_CONTEST_H

#include "apps/hyperfine.h"
#include "apps/placement.h"
#include "apps/program.h"
#include "measure/step.h"
#include "results/apps.h"

struct contest_rules {
    const struct placement *placements; /* the first is glibc's */
    size_t placement_count;
    double timeout_seconds; /* for one run; 0 takes it from glibc's time */
    uint32_t runs;          /* 0 chooses by speed: a slow allocator gets fewer */
    step_fn *on_step;
    struct hyperfine hyperfine;
};

/* Adds a row for each allocator, and to `notes` what the user should know. */
bool contest_hold(const struct contest_rules *rules, const struct program *program,
                  struct app_rows *rows, struct text_list *notes, struct error *error);

#endif
