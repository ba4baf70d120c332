/* cmocka, with the headers that it needs first, and a scratch file for tests of readers. */
#ifndef HEAPMARK_TESTS_UNIT_H
#define HEAPMARK_TESTS_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* Replaces the one scratch file, which is removed at exit, and returns its path. */
const char *scratch_file(const void *bytes, size_t length);
const char *scratch_text(const char *text);

/* Set-up and tear-down for a test that works in an empty folder, whose path is its state. */
int scratch_enter(void **state);
int scratch_leave(void **state);

void assert_contains(const char *text, const char *part);

/* To within a millionth. NAN is near nothing. */
void assert_near(double value, double expected);

#endif
