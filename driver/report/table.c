#include "report/table.h"

#include "results/sheet.h"
#include "support/memory.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

/* ---- Building */

void table_add_columns(struct table *table, const struct column *columns, size_t count) {
    for (size_t i = 0; i < count; i++) {
        table->columns = memory_extend(table->columns, table->column_count, sizeof *columns);
        struct column *const column = &table->columns[table->column_count++];
        *column = columns[i];
        column->heading = column->heading == NULL ? NULL : text_copy(column->heading);
    }
}

struct table table_start(const char *kinds, const char *const *headings) {
    struct table table = {0};
    for (size_t i = 0; kinds[i] != '\0'; i++) {
        const struct column column = {.heading = headings == NULL ? "" : headings[i],
                                      .kind = (enum column_kind)kinds[i]};
        table_add_columns(&table, &column, 1);
    }
    return table;
}

static void add_cell(struct table *table, struct cell cell) {
    table->cells = memory_extend(table->cells, table->cell_count, sizeof cell);
    table->cells[table->cell_count++] = cell;
}

void table_add(struct table *table, enum style style, const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    add_cell(table, (struct cell){memory_checked(length < 0 ? NULL : text), NAN, style});
}

void table_add_figure(struct table *table, double value, char *text) {
    if (isnan(value)) {
        free(text);
        text = text_copy("-");
    }
    add_cell(table, (struct cell){text, value, STYLE_PLAIN});
}

void table_add_scaled(struct table *table, double value, double scale, int decimals,
                      const char *suffix) {
    char *const text = isnan(value) ? text_format("-%*s", (int)strlen(suffix), "")
                                    : text_format("%.*f%s", decimals, value * scale, suffix);
    add_cell(table, (struct cell){text, value, STYLE_PLAIN});
}

void table_add_number(struct table *table, double value, int decimals, const char *suffix) {
    table_add_scaled(table, value, 1, decimals, suffix);
}

void table_add_values(struct table *table, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        table_add_figure(table, values[i], text_copy(""));
    }
}

bool table_shows(const struct table *table, size_t column) {
    bool is_wanted = !table->columns[column].is_spare;
    for (size_t i = column; !is_wanted && i < table->cell_count; i += table->column_count) {
        is_wanted = !isnan(table->cells[i].value);
    }
    return is_wanted && table->columns[column].heading != NULL;
}

bool column_is_figure(const struct column *column) {
    return column->kind == COLUMN_FIGURE || column->kind == COLUMN_RATIO;
}

void table_free(struct table *table) {
    for (size_t i = 0; i < table->column_count; i++) {
        free((char *)table->columns[i].heading);
    }
    for (size_t i = 0; i < table->cell_count; i++) {
        free(table->cells[i].text);
    }
    free(table->columns);
    free(table->cells);
    free(table->title);
    free(table->caption);
    text_list_free(&table->notes);
    *table = (struct table){0};
}

/* ---- The terminal */

void terminal_write(const struct terminal *terminal, enum style style, const char *text) {
    static const char *const codes[] = {
        [STYLE_BOLD] = "\033[1m", [STYLE_GOOD] = "\033[32m", [STYLE_BAD] = "\033[1;31m"};
    if (terminal->has_colour && style != STYLE_PLAIN) {
        fprintf(terminal->stream, "%s%s\033[0m", codes[style], text);
    } else {
        fputs(text, terminal->stream);
    }
}

/* Row 0 holds the headings. */
static struct cell cell_at(const struct table *table, size_t row, size_t column) {
    return row == 0 ? (struct cell){(char *)table->columns[column].heading, NAN, STYLE_BOLD}
                    : table->cells[(row - 1) * table->column_count + column];
}

static void print_row(const struct table *table, size_t row, const size_t *widths,
                      const struct terminal *terminal) {
    size_t spaces_owed = 0; /* printed only before text, so that no line ends in blanks */
    bool has_text = false;
    for (size_t c = 0; c < table->column_count; c++) {
        if (widths[c] == SIZE_MAX) {
            continue;
        }
        const struct cell cell = cell_at(table, row, c);
        const size_t padding = widths[c] - text_width(cell.text);
        const bool is_right = column_is_figure(&table->columns[c]);
        spaces_owed += is_right ? padding : 0;
        if (*cell.text != '\0') {
            fprintf(terminal->stream, "%*s", (int)spaces_owed, "");
            terminal_write(terminal, cell.style, cell.text);
            spaces_owed = 0;
            has_text = true;
        }
        spaces_owed += (is_right ? 0 : padding) + 2;
    }
    fputs(has_text ? "\n" : "", terminal->stream);
}

/* With the headings, unless there is nothing under them. */
static size_t count_rows(const struct table *table) {
    return table->cell_count == 0 ? 0 : 1 + table->cell_count / table->column_count;
}

void table_print(const struct table *table, const struct terminal *terminal) {
    if (table->title != NULL) {
        terminal_write(terminal, STYLE_BOLD, table->title);
        fprintf(terminal->stream, "%s%s\n%s", table->caption != NULL ? ": " : "",
                table->caption != NULL ? table->caption : "",
                table->notes.count > 0 ? "\n" : ""); /* as much air above as below */
    }
    const size_t rows = count_rows(table);
    size_t *const widths = memory_new(table->column_count, sizeof *widths);
    for (size_t c = 0; c < table->column_count; c++) {
        widths[c] = table_shows(table, c) ? 0 : SIZE_MAX;
        for (size_t row = 0; widths[c] != SIZE_MAX && row < rows; row++) {
            const size_t width = text_width(cell_at(table, row, c).text);
            widths[c] = width > widths[c] ? width : widths[c];
        }
    }
    for (size_t row = 0; row < rows; row++) {
        print_row(table, row, widths, terminal);
    }
    for (size_t i = 0; i < table->notes.count; i++) {
        fprintf(terminal->stream, "%s%s\n", i == 0 && rows > 0 ? "\n" : "", table->notes.items[i]);
    }
    free(widths);
}

/* ---- Markdown */

/* A backslash would not do: after it, GitHub still finds mentions, links and emoji. */
static void put_code(const char *text, bool is_in_cell, FILE *stream) {
    char *fence = text_copy("`");
    while (strstr(text, fence) != NULL) {
        text_append(&fence, "`");
    }
    const char *const gap = strpbrk(text, "` ") != NULL ? " " : "";
    char *const escaped = text_replace(text, "|", is_in_cell ? "\\|" : "|");
    fprintf(stream, "%s%s%s%s%s", fence, gap, escaped, gap, fence);
    free(escaped);
    free(fence);
}

static bool could_be_markup(const char *word) {
    const char *const colon = strchr(word, ':');
    return strpbrk(word, "\\`*_~[]<>&|#@$") != NULL || (colon != NULL && colon[1] != '\0') ||
           strcasestr(word, "www.") != NULL;
}

/* `column` is NULL outside the table. */
static void put_markdown(const char *text, const struct column *column, FILE *stream) {
    const bool is_name = column != NULL && column->kind == COLUMN_NAME;
    char *const printable = text_printable(text);
    for (char *rest = printable; rest != NULL && *rest != '\0';) {
        const char *const word = strsep(&rest, is_name ? "" : " ");
        if (is_name || could_be_markup(word)) {
            put_code(word, column != NULL, stream);
        } else {
            fputs(word, stream);
        }
        fputs(rest != NULL && *rest != '\0' ? " " : "", stream);
    }
    free(printable);
}

static void put_markdown_row(const struct table *table, size_t row, const bool *is_shown,
                             FILE *stream) {
    static const struct column headings = {.kind = COLUMN_WORDS};
    for (size_t c = 0; c < table->column_count; c++) {
        if (is_shown[c]) {
            const struct cell cell = cell_at(table, row, c);
            const char *const stress = cell.style == STYLE_BAD && *cell.text != '\0' ? "**" : "";
            fprintf(stream, "| %s", stress);
            put_markdown(cell.text, row == 0 ? &headings : &table->columns[c], stream);
            fprintf(stream, "%s ", stress);
        }
    }
    fputs("|\n", stream);
}

void table_print_markdown(const struct table *table, FILE *stream) {
    const char *const above[] = {table->title, table->caption};
    for (size_t i = 0; i < COUNT_OF(above) && above[i] != NULL; i++) {
        fputs(i == 0 ? "### " : "", stream);
        put_markdown(above[i], NULL, stream);
        fputs("\n\n", stream);
    }
    const size_t rows = count_rows(table);
    bool *const is_shown = memory_new(table->column_count, sizeof *is_shown);
    for (size_t c = 0; c < table->column_count; c++) {
        is_shown[c] = table_shows(table, c);
    }
    for (size_t row = 0; row < rows; row++) {
        put_markdown_row(table, row, is_shown, stream);
        for (size_t c = 0; row == 0 && c < table->column_count; c++) {
            const char *const rule = column_is_figure(&table->columns[c]) ? "|--:" : "|---";
            fputs(is_shown[c] ? rule : "", stream);
        }
        fputs(row == 0 ? "|\n" : "", stream);
    }
    free(is_shown);
    for (size_t i = 0; i < table->notes.count; i++) {
        fputs(i > 0 || rows > 0 ? "\n" : "", stream);
        put_markdown(table->notes.items[i], NULL, stream);
        fputc('\n', stream);
    }
}

/* ---- CSV */

bool table_write_csv(const struct table *table, const char *path, struct error *error) {
    struct sheet_writer writer;
    if (!sheet_create(&writer, path, error)) {
        return false;
    }
    for (size_t row = 0; row < count_rows(table); row++) {
        for (size_t c = 0; c < table->column_count; c++) {
            const struct column *const column = &table->columns[c];
            if (column->key != NULL && row > 0 && column_is_figure(column)) {
                sheet_put_number(&writer, cell_at(table, row, c).value, column->decimals);
            } else if (column->key != NULL) {
                sheet_put_text(&writer, row == 0 ? column->key : cell_at(table, row, c).text);
            }
        }
        sheet_end_row(&writer);
    }
    return sheet_commit(&writer, error);
}
