/* Between our values and jansson's. */
#ifndef HEAPMARK_LAB_GRADING_JSON_H
#define HEAPMARK_LAB_GRADING_JSON_H

#include <jansson.h>

/* Any bytes will do: what JSON cannot hold becomes '?'. */
json_t *json_from_text(const char *text);

/* NAN becomes null. */
json_t *json_from_figure(double figure);

/* Releases `value`. The text ends with a newline, and the caller frees it. */
char *json_to_text(json_t *value, size_t flags);

#endif
