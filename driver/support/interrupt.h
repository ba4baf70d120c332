/*
 * Ctrl-C and similar signals only set a flag. Code that waits or loops checks the flag and fails,
 * so that children are reaped and temporary files removed as the error travels up. A deadline ends
 * work in the same way, but only that of one thread.
 */
#ifndef HEAPMARK_SUPPORT_INTERRUPT_H
#define HEAPMARK_SUPPORT_INTERRUPT_H

#include "support/error.h"

/* Starts catching SIGINT, SIGTERM, SIGHUP and SIGQUIT, save those that are being ignored. */
void interrupt_catch(void);

/* The signal that came, or 0. */
int interrupt_signal(void);

/* This thread's deadline, by clock_seconds; INFINITY for none. parallel_for hands it on. */
double interrupt_deadline(void);

/* Returns the one that it replaces, for the caller to put back. */
double interrupt_set_deadline(double deadline);

/* Whether a signal or the deadline has come. */
bool interrupt_is_due(void);

/* Whether the deadline has come, and no signal has. */
bool interrupt_is_by_deadline(void);

/* False, with a message, once a signal or the deadline has come. */
bool interrupt_check(struct error *error);

#endif
