/* Tells the TA whom the strict checks cost points. */
#ifndef HEAPMARK_LAB_OUTPUT_STRICTNESS_H
#define HEAPMARK_LAB_OUTPUT_STRICTNESS_H

#include "lab/grading/class.h"

/* Adds nothing if the handout's checks would pass no more traces for anyone. */
void strictness_note(const struct class_entry *entries, size_t count, struct text_list *notes);

#endif
