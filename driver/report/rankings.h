/* The layout of each ranking, for the terminal, the page and its CSV file. Free each table. */
#ifndef HEAPMARK_REPORT_RANKINGS_H
#define HEAPMARK_REPORT_RANKINGS_H

#include "report/table.h"
#include "results/program_ranking.h"
#include "results/ranking.h"

#define RANKING_FILE "ranking.csv"
#define PROGRAM_RANKING_FILE "program-ranking.csv"

#define RSS_NOTE "* rss basis: over resident pages, not over the heap's size."

enum style style_of_status(enum status status);

/* One line for each allocator and trace. */
struct table table_of_rows(const struct results *results);

struct table table_of_course_ranking(const struct ranking *ranking);
struct table table_of_program_ranking(const struct program_ranking *ranking);

#endif
