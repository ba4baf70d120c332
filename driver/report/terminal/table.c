#include "report/terminal/table.h"

#include "support/memory.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

void terminal_write(const struct terminal *terminal, enum style style, const char *text) {
    static const char *const codes[] = {
        [STYLE_BOLD] = "\033[1m", [STYLE_GOOD] = "\033[32m", [STYLE_BAD] = "\033[1;31m"};
    if (terminal->has_colour && style != STYLE_PLAIN) {
        fprintf(terminal->stream, "%s%s\033[0m", codes[style], text);
    } else {
        fputs(text, terminal->stream);
    }
}

void table_add(struct table *table, enum style style, const char *format, ...) {
    char *cell = NULL;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&cell, format, arguments);
    va_end(arguments);
    table->styles = memory_extend(table->styles, table->cells.count, sizeof *table->styles);
    table->styles[table->cells.count] = style;
    text_list_add(&table->cells, memory_checked(length < 0 ? NULL : cell));
    free(cell);
}

void table_add_number(struct table *table, double number, int decimals, const char *suffix) {
    if (isnan(number)) {
        table_add(table, STYLE_PLAIN, "-%*s", (int)strlen(suffix), "");
    } else {
        table_add(table, STYLE_PLAIN, "%.*f%s", decimals, number, suffix);
    }
}

void table_print(struct table *table, const struct terminal *terminal) {
    const size_t columns = strlen(table->alignments);
    size_t *const widths = memory_new(columns, sizeof *widths);
    for (size_t i = 0; i < table->cells.count; i++) {
        const size_t width = text_width(table->cells.items[i]);
        widths[i % columns] = width > widths[i % columns] ? width : widths[i % columns];
    }
    size_t spaces_owed = 0; /* printed only before text, so that no line ends in blanks */
    for (size_t i = 0; i < table->cells.count; i++) {
        const char *const cell = table->cells.items[i];
        const size_t column = i % columns;
        const size_t padding = widths[column] - text_width(cell);
        const bool is_right = table->alignments[column] == 'r';
        spaces_owed += is_right ? padding : 0;
        if (*cell != '\0') {
            fprintf(terminal->stream, "%*s", (int)spaces_owed, "");
            terminal_write(terminal, table->styles[i], cell);
            spaces_owed = 0;
        }
        spaces_owed += (is_right ? 0 : padding) + 2;
        if (column + 1 == columns) {
            fputc('\n', terminal->stream);
            spaces_owed = 0;
        }
    }
    free(widths);
    free(table->styles);
    text_list_free(&table->cells);
    table->styles = NULL;
}
