/* What the sections of report.html share. Whatever comes from a file goes through html_text. */
#ifndef HEAPMARK_REPORT_HTML_HTML_H
#define HEAPMARK_REPORT_HTML_HTML_H

#include "report/html/report.h"
#include "report/overview.h"
#include "report/table.h"
#include "results/program_ranking.h"

struct html {
    FILE *stream;
    const struct report *report;
    struct overview overview;
    struct program_ranking programs;
    size_t picture_bytes; /* so far */
};

/* Markup of our own. */
__attribute__((format(printf, 2, 3))) void html_put(struct html *html, const char *format, ...);

/* Safe in an element and in a quoted attribute. */
void html_text(struct html *html, const char *text);

/* `text` between two pieces of markup. */
void html_wrap(struct html *html, const char *opening, const char *text, const char *closing);

/* Embeds an SVG from the report's folder. Once the report is large, it only names the file. */
void html_picture(struct html *html, const char *name, const char *description);

/* Embeds NAME.svg if that plot was drawn. */
void html_plot(struct html *html, const char *name, const char *description);

/* A sortable table and its notes. Its title is left to the caller. */
void html_table(struct html *html, const char *id, const struct table *table);

/* Opens a sortable table. `headings` end with NULL; one that starts with '<' is set to the left. */
void html_open_table(struct html *html, const char *id, const char *const *headings);
void html_close_table(struct html *html);

/* A cell that sorts by `value`, or a dash if that is NAN. It frees `text`. */
void html_figure_cell(struct html *html, double value, char *text);

/* The heading of a row. */
void html_name_cell(struct html *html, const char *name);

/* Explains the asterisk, if any row has one. */
void html_rss_note(struct html *html);

/* Lists the keys and values of a run.csv. */
void html_facts(struct html *html, const struct sheet *facts);

/* The value of a key in run.csv, or NULL. */
const char *html_fact(const struct html *html, const char *key);

/* The row of that allocator and trace, by their places in the ranking; NULL if there is none. */
const struct result *html_pair(const struct html *html, size_t rank, size_t trace);

#endif
