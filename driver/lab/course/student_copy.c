#include "lab/course/student_copy.h"

#include "lab/course/keys.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>

/* The keys that every course file must have, beyond the rules. */
static const char no_points[] = "[index]\nutilization_share = 1\nutilization_from = 0\n"
                                "utilization_to = 1\nthroughput_from = 0\nthroughput_to = 1000\n"
                                "[points]\nper_trace = 0\nperformance = 0\n";

/* Whether a key can decide if, and where, a short replay shows a fault under the strict checks. */
static bool bears_on_faults(const struct course_key *key) {
    static const char *const names[] = {
        "interface",          "compiler",           "flags",
        "alignment",          "heap_limit",         "banned_calls",
        "writing_past_break", "writing_below_heap", "needing_zeroed_heap",
        "request_seconds",    "resident_memory",    "realloc_traces"};
    bool is_named = false;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        is_named |= text_equal(key->name, names[i]);
    }
    return is_named;
}

static char *write_rules(const struct course *course, uint64_t bits) {
    struct course portable = *course;
    portable.compiler = text_copy(path_name(course->compiler)); /* its folder is this machine's */
    portable.bits = bits;
    char *text = text_copy("");
    const char *section = "";
    for (const struct course_key *key = course_keys; key->name != NULL; key++) {
        char *const value = course_key_text(key, &portable);
        if ((bears_on_faults(key) || key->offset == offsetof(struct course, bits)) &&
            (key->fallback == NULL || !text_equal(value, key->fallback))) {
            if (!text_equal(key->section, section)) {
                section = key->section;
                text_append(&text, "[%s]\n", section);
            }
            text_append(&text, "%s = %s\n", key->name, value);
        }
        free(value);
    }
    free(portable.compiler);
    text_append(&text, "%s", no_points);
    return text;
}

void student_copy_make(const struct course *course, struct student_copy *copy) {
    copy->rules = write_rules(course, course->bits);
    struct error ignored; /* the rules are then written out */
    if (course_read(course->interface->course, &copy->built_in, &ignored)) {
        char *const built_in = write_rules(&copy->built_in, course->bits);
        if (text_equal(built_in, copy->rules)) {
            free(copy->rules);
            copy->rules = NULL;
        }
        free(built_in);
    }
}

bool student_copy_has_trace(const struct student_copy *copy, const char *name) {
    const struct text_list *const graded = &copy->built_in.trace_names;
    const struct text_list *const extra = &copy->built_in.realloc_trace_names;
    return text_list_has(graded, name) || text_list_has(extra, name);
}

void student_copy_free(struct student_copy *copy) {
    course_free(&copy->built_in);
    free(copy->rules);
    copy->rules = NULL;
}
