/*
 * csv_cells FILE COLUMN [COLUMN=VALUE]... prints one column of the matching rows, and fails if
 * there are none. csv_cells --none FILE [COLUMN=VALUE]... fails if there are any.
 * It shares no code with the driver's reader, so tests see the cells as another program would.
 */
#include <csv.h>
#include <signal.h>
#include <stdbool.h>
#include <string.h>

enum {
    MOST_COLUMNS = 64
};

struct query {
    const char *column; /* NULL with --none */
    char *const *conditions;
    char *header[MOST_COLUMNS];
    char *row[MOST_COLUMNS];
    size_t header_length;
    size_t row_length;
    size_t matches;
};

static void require(bool condition, const char *problem) {
    if (!condition) {
        fprintf(stderr, "csv_cells: %s\n", problem);
        exit(EXIT_FAILURE);
    }
}

/* The name ends at the end of the text, or at '='. */
static size_t column_named(const struct query *query, const char *name) {
    const size_t length = strcspn(name, "=");
    size_t i = 0;
    while (i < query->header_length &&
           (strlen(query->header[i]) != length || strncmp(query->header[i], name, length) != 0)) {
        i++;
    }
    require(i < query->header_length, "no such column");
    return i;
}

static void take_cell(void *cell, size_t length, void *context) {
    struct query *const query = context;
    require(query->row_length < MOST_COLUMNS, "too many columns");
    query->row[query->row_length++] = strndup(length == 0 ? "" : cell, length);
}

static void take_row(int terminator, void *context) {
    (void)terminator;
    struct query *const query = context;
    if (query->header_length == 0) {
        memcpy(query->header, query->row, sizeof query->header);
        query->header_length = query->row_length;
        query->row_length = 0;
        for (char *const *condition = query->conditions; *condition != NULL; condition++) {
            require(strchr(*condition, '=') != NULL, "a condition has no '='");
            column_named(query, *condition);
        }
        return;
    }
    require(query->row_length == query->header_length, "a row is not as long as the header");
    bool matches = true;
    for (char *const *condition = query->conditions; *condition != NULL; condition++) {
        const char *const cell = query->row[column_named(query, *condition)];
        matches &= strcmp(cell, strchr(*condition, '=') + 1) == 0;
    }
    query->matches += matches;
    if (matches && query->column != NULL) {
        puts(query->row[column_named(query, query->column)]);
    }
    while (query->row_length > 0) {
        free(query->row[--query->row_length]);
    }
}

int main(int count, char **arguments) {
    /* A reader such as head may stop early, which is no failure. */
    signal(SIGPIPE, SIG_IGN);
    require(count >= 3, "usage: csv_cells FILE COLUMN [COLUMN=VALUE]...");
    const bool expects_none = strcmp(arguments[1], "--none") == 0;
    FILE *const file = fopen(arguments[expects_none ? 2 : 1], "r");
    require(file != NULL, "cannot open the file");
    static struct query query;
    query.column = expects_none ? NULL : arguments[2];
    query.conditions = arguments + 3;
    struct csv_parser parser;
    csv_init(&parser, CSV_STRICT | CSV_STRICT_FINI);
    char chunk[4096];
    for (size_t got = 0; (got = fread(chunk, 1, sizeof chunk, file)) > 0;) {
        require(csv_parse(&parser, chunk, got, take_cell, take_row, &query) == got, "bad CSV");
    }
    require(csv_fini(&parser, take_cell, take_row, &query) == 0, "a quote is never closed");
    csv_free(&parser);
    fclose(file);
    require(query.header_length > 0, "the file is empty");
    require((query.matches == 0) == expects_none,
            expects_none ? "a row matches" : "no row matches");
    return EXIT_SUCCESS;
}
