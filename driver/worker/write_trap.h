/*
 * Catches the instruction that changes one byte. The byte's page is made read-only, and each write
 * to that page is let through as a single step. The step that changes the byte ends the worker as
 * a crash by SIGTRAP, with the frames of that write.
 */
#ifndef HEAPMARK_WORKER_WRITE_TRAP_H
#define HEAPMARK_WORKER_WRITE_TRAP_H

#include <stdint.h>

/* Only x86 lets a process step itself. Elsewhere these do nothing. */
void write_trap_set(const uint8_t *byte);
void write_trap_clear(void);

#endif
