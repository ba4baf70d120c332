/* The layout of the two rankings of traces as programs: of those with one thread, and of the rest.
 */
#ifndef HEAPMARK_REPORT_PROGRAMS_H
#define HEAPMARK_REPORT_PROGRAMS_H

#include "report/table.h"
#include "results/program_ranking.h"

#define PROGRAM_RANKING_FILE "program-ranking.csv"
#define THREAD_RANKING_FILE "thread-ranking.csv"

#define PROGRAMS_TITLE "Whole programs"
#define THREADED_TITLE "Threaded programs"

/* The ranking must have standings. Free the table. */
struct table table_of_program_ranking(const struct program_ranking *ranking);

#endif
