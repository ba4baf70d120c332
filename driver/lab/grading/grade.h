/* One submission's grade. A figure is NAN when it is unknown. */
#ifndef HEAPMARK_LAB_GRADING_GRADE_H
#define HEAPMARK_LAB_GRADING_GRADE_H

#include "lab/grading/finding.h"
#include "results/heap_map.h"
#include "results/result.h"
#include "support/text.h"

enum grade_status {
    GRADE_NOT_ASKED, /* only for extra credit that the course or its traces do not offer */
    GRADE_OK,
    GRADE_FAILED,
    GRADE_BUILD_ERROR,
    GRADE_MISSING,
    GRADE_UNGRADED,   /* the machine's trouble; it has no points, and is never stored */
    GRADE_UNFINISHED, /* the deadline came; it has the points earned so far, and is never stored */
    GRADE_STATUS_COUNT
};

/* The main file, or one for extra credit. */
struct grade_part {
    enum grade_status status;
    char *detail; /* never NULL */
    struct results rows;
    struct findings findings;
    bool is_starter; /* extra credit that has failed because its function does nothing */
    double utilization;
};

enum part {
    PART_MAIN,
    PART_REALLOC,
    PART_COLLECTOR,
    PART_COUNT
};

struct grade {
    struct grade_part parts[PART_COUNT];
    double ops_per_second;
    double reference_ops_per_second; /* with the course's factor applied */
    double instructions_per_request; /* a course has these two, or the two above */
    double reference_instructions_per_request;
    double utilization_index; /* the two shares of the index */
    double throughput_index;
    double index;
    double points;
    double extra_points;
    double handout_points; /* these two are of a strict grade that the handout's checks improve */
    double handout_traces_passed;
    struct text_list warnings; /* those that no trace shows; the others are findings */
    struct heap_map *map;      /* of the trace with the lowest utilization; may be NULL */
    char *diagnostics;         /* the compiler's, for mm.c; never NULL */
};

/* Nothing asked and nothing known. */
void grade_start(struct grade *grade);

/* Takes over `detail`. */
void grade_part_set(struct grade_part *part, enum grade_status status, char *detail);

/* Whether it is `ungraded`, and so says nothing of the submission. */
bool grade_is_void(const struct grade *grade);

/* Whether another run could only repeat it: no part is `ungraded` or `unfinished`. */
bool grade_is_final(const struct grade *grade);

/* Adds a line for each warning, the findings among them. */
void grade_list_warnings(const struct grade *grade, struct text_list *lines);

/* Whether a finding of the extra credit is at the same place in the code as one of mm.c. */
bool grade_has_in_main(const struct grade *grade, enum part part, const struct finding *finding);

/* As "TRACE:LINE: SENTENCE", where the line is known. The caller frees it. */
char *grade_place(const char *trace, uint64_t line, const char *sentence);

/* Whether it has failed, though the course's own driver passes every trace. */
bool grade_fails_only_strictly(const struct grade *grade);

uint64_t grade_traces_passed(const struct grade *grade);
const char *grade_status_name(enum grade_status status);

/* The source file that a part is built from. */
const char *part_file(enum part part);

void grade_free(struct grade *grade);

#endif
