/* What a student is told. */
#ifndef HEAPMARK_LAB_OUTPUT_FEEDBACK_H
#define HEAPMARK_LAB_OUTPUT_FEEDBACK_H

#include "lab/grading/class.h"
#include "report/terminal/table.h"

struct feedback {
    const struct assignment *assignment;
    const struct class_entry *entry;
    const char *source_folder; /* where a copy of an unpacked submission is kept, or NULL */
};

void feedback_print(const struct feedback *feedback, const struct terminal *terminal);

/* The same, as a string that the caller frees. */
char *feedback_text(const struct feedback *feedback);

/* The parts of it that `heapmark mdriver` prints too. */
void feedback_print_table(const struct course *course, const struct results *rows,
                          const struct terminal *terminal);
void feedback_print_failures(const struct feedback *feedback, const struct terminal *terminal);
void feedback_print_warnings(const struct feedback *feedback, FILE *stream);

/* The line that the lab's driver ends with. */
void feedback_print_index(const struct grade *grade, FILE *stream);

/*
 * A student decides parts of a message, such as a file name or last words. This copy of one has
 * none of the phrases by which scripts find a score. The caller frees it.
 */
char *feedback_defuse(const char *text);
void feedback_print_defused(FILE *stream, const char *before, const char *text, const char *after);

#endif
