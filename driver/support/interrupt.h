/*
 * Ctrl-C and similar signals only set a flag. Code that waits or loops checks the flag and fails,
 * so that children are reaped and temporary files removed as the error travels up.
 */
#ifndef HEAPMARK_SUPPORT_INTERRUPT_H
#define HEAPMARK_SUPPORT_INTERRUPT_H

#include "support/error.h"

/* Starts catching SIGINT, SIGTERM, SIGHUP and SIGQUIT, save those that are being ignored. */
void interrupt_catch(void);

/* The signal that came, or 0. */
int interrupt_signal(void);

/* False, with a message, once a signal has come. */
bool interrupt_check(struct error *error);

#endif
