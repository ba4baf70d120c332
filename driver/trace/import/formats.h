/* The parsers behind trace_import. Their messages name neither the file nor the line. */
#ifndef HEAPMARK_TRACE_IMPORT_FORMATS_H
#define HEAPMARK_TRACE_IMPORT_FORMATS_H

#include "trace/transcript.h"

/* Moves past `text` if it comes next. */
bool import_skip(const char **cursor, const char *text);

/* Moves past a number: decimal, hexadecimal after 0x, or "(nil)". False if there is none. */
bool import_number(const char **cursor, uint64_t *value);

/* Each parser starts zeroed. */
struct mtrace_parser {
    bool is_in_realloc; /* between its two lines */
    uint64_t old_address;
};

bool mtrace_claims(const char *first_line);
bool mtrace_parse(struct mtrace_parser *parser, const char *line, struct transcript *transcript,
                  struct error *error);

#define VALGRIND_MAX_OPEN_CALLS 64

struct valgrind_parser {
    uint32_t pid; /* 0 takes the first */
    uint32_t other_pid;
    bool saw_valgrind;
    /* Calls whose result is still to come. A warning or another thread can come in between. */
    struct valgrind_call {
        struct heap_call call;
        bool allocates;
    } open_calls[VALGRIND_MAX_OPEN_CALLS];
    size_t open_count;
    uint64_t unsized_blocks; /* left out, as the log has only their address */
};

/* Whether the line holds valgrind's words. The rest are the program's own output. */
bool valgrind_claims(const char *line);

/* Whether the line says that the process begins another program, whose heap is empty. */
bool valgrind_starts_over(struct valgrind_parser *parser, const char *line);

bool valgrind_parse(struct valgrind_parser *parser, const char *line, struct transcript *transcript,
                    struct error *error);

#endif
