/*
 * What every plot has: a size, a frame with the range of its figures, and text at given places.
 * plots/page.gp reads it. Lengths are pixels of the SVG, from the top left corner.
 */
#ifndef HEAPMARK_REPORT_PLOTS_PAGE_H
#define HEAPMARK_REPORT_PLOTS_PAGE_H

#include "report/plots/labels.h"
#include "results/ranking.h"
#include "results/sheet.h"
#include "support/files.h"

enum {
    PAGE_MARGIN = 24,
    PAGE_SUBTITLE_Y = 54,
    PAGE_HEADING_HEIGHT = 72,
    PAGE_LINE_HEIGHT = 17,
    PAGE_NAME_LIMIT = 80 /* characters; a longer name loses its middle */
};

enum page_style {
    PAGE_SUBTITLE,
    PAGE_NOTE,
    PAGE_NAME_LEFT,
    PAGE_NAME_CENTRE,
    PAGE_NAME_RIGHT,
    PAGE_NAME_SLANTED, /* rises at 45 degrees */
    PAGE_STYLE_COUNT
};

struct page_text {
    struct spot spot;
    enum page_style style;
    char *text;
};

struct page {
    double width;
    double height;
    struct box frame;
    double utilization_low;
    double utilization_high;
    double throughput_low;
    double throughput_high;
    double x_low; /* these four are for axes with other figures */
    double x_high;
    double y_high;
    double y2_high;
    struct page_text *texts;
    size_t text_count;
    struct sheet_writer marks; /* the points or the cells */
    struct contents image;     /* a heap map's pixels; the page frees them */
};

/* `text` is printable. */
void page_add_text(struct page *page, struct spot spot, enum page_style style, const char *text);

/* Adds a line at the bottom, and makes the page larger for it. */
void page_add_note(struct page *page, const char *text);

/* Names an allocator and a trace under the heading, and makes the page wide enough. */
void page_add_pair(struct page *page, const char *allocator, const char *trace);

/* Explains the asterisk. */
void page_add_rss_note(struct page *page);

/* Starts an empty page, whose files are STEM-marks.csv and its kin. */
bool page_open(struct page *page, const char *stem, struct error *error);

/* Writes the files, and frees the page. */
bool page_close(struct page *page, const char *stem, struct error *error);

/* Adds `name` as it is shown: printable, not too long, and unlike those already in the list. */
void page_add_name(struct text_list *shown, const char *name);

/* The same for every allocator, in rank order. */
void page_add_allocators(struct text_list *shown, const struct ranking *ranking);

/* Names are set in a fixed-width font, so that this is known without the font at hand. */
double page_name_width(const char *shown);

#endif
