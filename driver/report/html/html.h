/* What the sections of report.html share. Whatever comes from a file goes through html_text. */
#ifndef HEAPMARK_REPORT_HTML_HTML_H
#define HEAPMARK_REPORT_HTML_HTML_H

#include "report/plots/plots.h"
#include "report/rankings.h"

struct html {
    FILE *stream;
    const struct report *report;
    size_t picture_bytes; /* so far */
};

/* Markup of our own. */
__attribute__((format(printf, 2, 3))) void html_put(struct html *html, const char *format, ...);

/* Safe in an element and in a quoted attribute. */
void html_text(struct html *html, const char *text);

/* `text` between two pieces of markup. */
void html_wrap(struct html *html, const char *opening, const char *text, const char *closing);

/* Embeds NAME.svg, if that was drawn. Once the report is large, it only names the file. */
__attribute__((format(printf, 3, 4))) void html_picture(struct html *html, const char *description,
                                                        const char *name, ...);

/* A sortable table and its notes. Its title is left to the caller. */
void html_table(struct html *html, const char *id, const struct table *table);

/* Explains the asterisk, if any row has one. */
void html_rss_note(struct html *html);

/* Lists the keys and values of a run.csv. */
void html_facts(struct html *html, json_t *facts);

/* The value of a key in run.csv, or NULL. */
const char *html_fact(const struct html *html, const char *key);

#endif
