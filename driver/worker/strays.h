/*
 * Finds writes past the break. That memory starts as zero, or as a fence, so any other byte there
 * is a stray. Only the first is logged.
 */
#ifndef HEAPMARK_WORKER_STRAYS_H
#define HEAPMARK_WORKER_STRAYS_H

#include <stdbool.h>
#include <stddef.h>

/* The other calls do nothing unless `is_wanted`. */
void strays_start(bool is_wanted);

/* Fills the page past the break, which will not move again, so that a stray zero shows too. */
void strays_start_fenced(void);

/* After each call of the plugin: looks just past the break, and at the job's stray_address. */
void strays_look_near(void);

/* Looks at that many bytes past the break: before the heap takes them in, and at the end. */
void strays_look_far(size_t bytes);

#endif
