/* A course's rules, read from an INI file. docs/courses.md defines each key. */
#ifndef HEAPMARK_LAB_COURSE_COURSE_H
#define HEAPMARK_LAB_COURSE_COURSE_H

#include "lab/course/interface.h"
#include "support/digest.h"
#include "support/error.h"
#include "support/text.h"

#define DEFAULT_COURSE "cse351"
#define NO_LIMIT UINT64_MAX

/* Maps a figure to a share of the points: 0 at `from`, and 1 at `to`. */
struct scale {
    double from;
    double to;
};

struct course {
    char *name; /* as given: a built-in name or a path */
    char *path;
    char *title;

    const struct interface *interface;
    char *compiler;
    struct text_list flags;
    uint64_t bits;

    uint64_t alignment;
    uint64_t heap_limit;
    struct text_list banned_calls;
    uint64_t globals_limit;

    double trace_seconds;
    double request_seconds;
    double compile_seconds;
    double timing_seconds;
    uint64_t resident_memory;

    struct text_list trace_names;

    double utilization_share;
    struct scale utilization;
    struct scale throughput;   /* requests a second, or a ratio if there is a reference */
    struct scale instructions; /* a request, or the same; it runs downwards */
    char *reference;           /* may be NULL */
    double reference_factor;

    double points_per_trace;
    double performance_points;
    double index_bonus;

    struct text_list realloc_trace_names; /* if there are any, realloc is extra credit */
    double realloc_points;
    double collector_points;

    bool has_handout_checks; /* only what the course's own driver catches costs points */
    bool globals_fail;
    bool past_break_fails;
    bool below_heap_fails;
    bool zeroed_heap_fails;
    bool counts_instructions; /* in place of all timing */
    bool is_harmonic;
    bool rounds_up;
    bool has_collector;

    struct digest digest; /* of every key and value, without the comments */
};

/* The file for a built-in name or a path; NULL if there is none. The caller frees it. */
char *course_find(const char *name, struct error *error);

/* On failure there is nothing to free. */
bool course_read(const char *name, struct course *course, struct error *error);

/* The kinds of warning that it makes failures, as a set of fault_bit. */
uint64_t course_failing_warnings(const struct course *course);

void course_free(struct course *course);

#endif
