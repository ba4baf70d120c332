/* Aligned columns for a terminal. */
#ifndef HEAPMARK_REPORT_TERMINAL_TABLE_H
#define HEAPMARK_REPORT_TERMINAL_TABLE_H

#include "support/text.h"

#include <stdio.h>

struct terminal {
    FILE *stream;
    bool has_colour;
};

enum style {
    STYLE_PLAIN,
    STYLE_BOLD,
    STYLE_GOOD,
    STYLE_BAD
};

void terminal_write(const struct terminal *terminal, enum style style, const char *text);

/* Cells are added row by row; the first row is the heading. */
struct table {
    const char *alignments; /* 'l' or 'r' for each column */
    struct text_list cells;
    enum style *styles;
};

__attribute__((format(printf, 3, 4))) void table_add(struct table *table, enum style style,
                                                     const char *format, ...);

/* A number with `decimals` and then `suffix`; "-" for NAN. */
void table_add_number(struct table *table, double number, int decimals, const char *suffix);

/* Prints the table and frees it. */
void table_print(struct table *table, const struct terminal *terminal);

#endif
