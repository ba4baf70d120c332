#include "lab/course/keys.h"

#include "support/memory.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define AT(field) offsetof(struct course, field)

/* A key added later needs a fallback, so that existing course files keep working. */
const struct course_key course_keys[] = {
    {"course", "title", AT(title), "Malloc Lab", {0}, KEY_TEXT},
    {"build", "interface", AT(interface), NULL, {0}, KEY_INTERFACE},
    {"build", "compiler", AT(compiler), NULL, {0}, KEY_TEXT},
    {"build", "flags", AT(flags), NULL, {0}, KEY_WORDS},
    {"build", "bits", AT(bits), NULL, {0}, KEY_BYTES},
    {"rules", "alignment", AT(alignment), NULL, {0}, KEY_BYTES},
    {"rules", "heap_limit", AT(heap_limit), NULL, {0}, KEY_BYTES},
    {"rules", "banned_calls", AT(banned_calls), NULL, {0}, KEY_WORDS},
    {"rules", "globals_limit", AT(globals_limit), "none", {0}, KEY_LIMIT},
    {"rules", "too_many_globals", AT(globals_fail), "warn", {"warn", "fail"}, KEY_CHOICE},
    {"rules", "writing_past_break", AT(past_break_fails), "warn", {"warn", "fail"}, KEY_CHOICE},
    {"rules", "writing_below_heap", AT(below_heap_fails), "warn", {"warn", "fail"}, KEY_CHOICE},
    {"rules", "needing_zeroed_heap", AT(zeroed_heap_fails), "warn", {"warn", "fail"}, KEY_CHOICE},
    {"rules", "checks", AT(has_handout_checks), "strict", {"strict", "handout"}, KEY_CHOICE},
    {"limits", "trace_seconds", AT(trace_seconds), "30", {0}, KEY_POSITIVE},
    {"limits", "request_seconds", AT(request_seconds), "1", {0}, KEY_POSITIVE},
    {"limits", "compile_seconds", AT(compile_seconds), "10", {0}, KEY_POSITIVE},
    {"limits", "timing_seconds", AT(timing_seconds), "0.02", {0}, KEY_POSITIVE},
    {"limits", "resident_memory", AT(resident_memory), "1G", {0}, KEY_BYTES},
    {"traces", "names", AT(trace_names), "", {0}, KEY_WORDS},
    {"index", "utilization_share", AT(utilization_share), NULL, {0}, KEY_FRACTION},
    {"index", "utilization_from", AT(utilization.from), NULL, {0}, KEY_FRACTION},
    {"index", "utilization_to", AT(utilization.to), NULL, {0}, KEY_FRACTION},
    {"index", "speed", AT(counts_instructions), "time", {"time", "instructions"}, KEY_CHOICE},
    {"index", "instructions_from", AT(instructions.from), NULL, {0}, KEY_POSITIVE},
    {"index", "instructions_to", AT(instructions.to), NULL, {0}, KEY_NUMBER},
    {"index", "throughput_from", AT(throughput.from), NULL, {0}, KEY_NUMBER},
    {"index", "throughput_to", AT(throughput.to), NULL, {0}, KEY_POSITIVE},
    {"index", "throughput_mean", AT(is_harmonic), "total", {"total", "harmonic"}, KEY_CHOICE},
    {"index", "reference", AT(reference), "", {0}, KEY_TEXT},
    {"index", "reference_factor", AT(reference_factor), "1", {0}, KEY_POSITIVE},
    {"points", "per_trace", AT(points_per_trace), NULL, {0}, KEY_NUMBER},
    {"points", "performance", AT(performance_points), NULL, {0}, KEY_NUMBER},
    {"points", "index_bonus", AT(index_bonus), "0", {0}, KEY_FRACTION},
    {"points", "round_up", AT(rounds_up), "no", {"no", "yes"}, KEY_CHOICE},
    {"extra", "realloc_traces", AT(realloc_trace_names), "", {0}, KEY_WORDS},
    {"extra", "realloc_points", AT(realloc_points), "0", {0}, KEY_NUMBER},
    {"extra", "collector", AT(has_collector), "no", {"no", "yes"}, KEY_CHOICE},
    {"extra", "collector_points", AT(collector_points), "0", {0}, KEY_NUMBER},
    {0},
};

static_assert(COUNT_OF(course_keys) <= MAX_COURSE_KEYS, "the reader keeps a line for each key");

const struct course_key *course_key_find(const char *section, const char *name,
                                         struct error *error) {
    struct text_list neighbours = {0};
    const struct course_key *misplaced = NULL;
    for (const struct course_key *key = course_keys; key->name != NULL; key++) {
        const bool is_here = strcasecmp(key->section, section) == 0;
        const bool is_named = strcasecmp(key->name, name) == 0;
        if (is_here && is_named) {
            text_list_free(&neighbours);
            return key;
        }
        misplaced = is_named ? key : misplaced;
        if (is_here) {
            text_list_add(&neighbours, key->name);
        }
    }
    char *const known = text_list_join(&neighbours, ", ");
    if (misplaced != NULL) {
        error_set(error, "the key '%s' is under [%s]; it belongs under [%s]", name, section,
                  misplaced->section);
    } else if (neighbours.count == 0) {
        error_set(error, "unknown key '%s' in the unknown section [%s]", name, section);
    } else {
        error_set(error, "unknown key '%s'; [%s] has %s", name, section, known);
    }
    free(known);
    text_list_free(&neighbours);
    return NULL;
}

static const char *set_number(enum key_type type, const char *value, double *number) {
    const bool is_number = text_to_double(value, number) && *number >= 0;
    if (type == KEY_FRACTION) {
        return is_number && *number <= 1 ? NULL : "a number from 0 to 1, such as 0.6";
    }
    if (type == KEY_POSITIVE) {
        return is_number && *number > 0 ? NULL : "a plain number above 0";
    }
    return is_number ? NULL : "a plain number, 0 or more";
}

/* Returns NULL, or what the value should have been. */
static const char *set_field(const struct course_key *key, const char *value, void *field) {
    switch (key->type) {
    case KEY_TEXT:
        if (!text_is_utf8(value)) {
            return "in UTF-8; save the file so";
        }
        *(char **)field = *value == '\0' ? NULL : text_copy(value);
        return *value != '\0' || (key->fallback != NULL && *key->fallback == '\0') ? NULL : "given";
    case KEY_WORDS:
        text_list_add_words(field, value);
        return NULL;
    case KEY_INTERFACE:
        *(const struct interface **)field = interface_find(value);
        return interface_find(value) != NULL ? NULL : "lab5, csapp, cmu2015, cmu2017 or psu473";
    case KEY_BYTES:
        return text_to_bytes(value, field) && *(uint64_t *)field > 0
                   ? NULL
                   : "a whole number above 0, such as 16 or 20M";
    case KEY_LIMIT:
        *(uint64_t *)field = NO_LIMIT;
        return strcasecmp(value, "none") == 0 || text_to_bytes(value, field)
                   ? NULL
                   : "a number of bytes, or none";
    default:
        return set_number(key->type, value, field);
    }
}

bool course_key_set(const struct course_key *key, const char *value, struct course *course,
                    struct error *error) {
    void *const field = (uint8_t *)course + key->offset;
    if (key->type == KEY_CHOICE) {
        *(bool *)field = strcasecmp(value, key->choices[1]) == 0;
        return *(bool *)field || strcasecmp(value, key->choices[0]) == 0 ||
               FAIL(error, "%s is '%s'; it must be %s or %s", key->name, value, key->choices[0],
                    key->choices[1]);
    }
    const char *const expected = set_field(key, value, field);
    return expected == NULL || FAIL(error, "%s is '%s'; it must be %s", key->name, value, expected);
}

static char *bytes_text(uint64_t bytes) {
    static const char *const units[] = {"", "K", "M", "G", "T"};
    size_t unit = 0;
    for (; bytes != 0 && bytes % 1024 == 0 && unit + 1 < COUNT_OF(units); unit++) {
        bytes /= 1024;
    }
    return text_format("%" PRIu64 "%s", bytes, units[unit]);
}

char *course_key_text(const struct course_key *key, const struct course *course) {
    const void *const field = (const uint8_t *)course + key->offset;
    switch (key->type) {
    case KEY_TEXT:
        return text_copy(*(char *const *)field != NULL ? *(char *const *)field : "");
    case KEY_WORDS:
        return text_list_join(field, " ");
    case KEY_INTERFACE:
        return text_copy((*(const struct interface *const *)field)->name);
    case KEY_BYTES:
    case KEY_LIMIT:
        return *(const uint64_t *)field == NO_LIMIT ? text_copy("none")
                                                    : bytes_text(*(const uint64_t *)field);
    case KEY_CHOICE:
        return text_copy(key->choices[*(const bool *)field]);
    default:
        return text_format("%.10g", *(const double *)field);
    }
}
