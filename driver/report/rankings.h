/* The rows and the course-style ranking, for the terminal, the page and a file. Free each table. */
#ifndef HEAPMARK_REPORT_RANKINGS_H
#define HEAPMARK_REPORT_RANKINGS_H

#include "report/table.h"
#include "results/ranking.h"

#define RANKING_FILE "ranking.csv"

#define RSS_NOTE "* rss basis: over resident pages, not over the heap's size."

enum style style_of_status(enum status status);

/* One line for each allocator and trace. */
struct table table_of_rows(const struct results *results);

/* Threads and resident memory, for those rows that have them; it may have no cells. */
struct table table_of_fresh_rows(const struct results *results);

struct table table_of_course_ranking(const struct ranking *ranking);

#endif
