#include "lab/course/course.h"

#include "lab/course/keys.h"
#include "results/warnings.h"
#include "support/files.h"
#include "support/home.h"
#include "support/line_reader.h"

#include <ini.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/*
 * Debian's inih lets this variable set the longest line. Other builds lack it, and allow 200 bytes.
 */
#pragma weak ini_max_line

static const char course_suffix[] = ".ini";
static const char identifier_characters[] =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";

struct reading {
    struct line_reader reader;
    struct course *course;
    uint64_t key_lines[MAX_COURSE_KEYS];
    bool is_continuation;
    bool has_failed;
    struct error *error;
};

static void refuse_name(const char *name, const char *folder, struct error *error) {
    struct text_list files = {0};
    folder_list(folder, &files, error);
    for (size_t i = 0; i < files.count; i++) {
        files.items[i][strcspn(files.items[i], ".")] = '\0';
    }
    char *const known = text_list_join(&files, ", ");
    error_set(error, "%s: there is no such course or file; the built-in courses are %s", name,
              known);
    free(known);
    text_list_free(&files);
}

char *course_find(const char *name, struct error *error) {
    char *const folder = home_path("lab/courses");
    char *path = text_format("%s/%s%s", folder, name, course_suffix);
    /* A built-in course wins over a file of the same name, which a student could hand in. */
    if (strchr(name, '/') != NULL || !path_exists(path)) {
        free(path);
        path = path_exists(name) ? text_copy(name) : NULL;
    }
    if (path == NULL) {
        refuse_name(name, folder, error);
    }
    free(folder);
    return path;
}

static void note_failure(struct reading *reading, uint64_t line) {
    error_prefix(reading->error, "%s:%" PRIu64 ": ", reading->reader.path, line);
    reading->has_failed = true;
}

/* inih would take an indented key for more of the value above, and a # for part of a value. */
static char *tidy_line(char *line) {
    for (char *at = strchr(line, '#'); at != NULL; at = strchr(at + 1, '#')) {
        if (at == line || at[-1] == ' ' || at[-1] == '\t') {
            *at = '\0';
            break;
        }
    }
    char *const start = line + strspn(line, " \t");
    const char *const after_word = start + strspn(start, identifier_characters);
    const char sign = after_word[strspn(after_word, " \t")];
    const bool is_key = after_word != start && (sign == '=' || sign == ':');
    return is_key || *start == '[' ? start : line;
}

static char *next_line(char *buffer, int size, void *context) {
    struct reading *const reading = context;
    char *line = NULL;
    reading->has_failed =
        reading->has_failed || !line_reader_next(&reading->reader, &line, reading->error);
    if (reading->has_failed || line == NULL) {
        return NULL;
    }
    line = tidy_line(line);
    reading->is_continuation = *line == ' ' || *line == '\t';
    if (snprintf(buffer, (size_t)size, "%s\n", line) >= size) {
        error_set(reading->error, "the line is too long; go on over indented lines");
        note_failure(reading, reading->reader.line_number);
        return NULL;
    }
    return buffer;
}

static int take_value(void *context, const char *section, const char *name, const char *value) {
    struct reading *const reading = context;
    const struct course_key *const key = course_key_find(section, name, reading->error);
    bool ok = key != NULL;
    if (ok) {
        uint64_t *const line = &reading->key_lines[key - course_keys];
        if (*line != 0 && !(reading->is_continuation && key->type == KEY_WORDS)) {
            ok = FAIL(reading->error, "%s has a value already, at line %" PRIu64 "; keep one",
                      key->name, *line);
        }
        *line = reading->reader.line_number;
    }
    if (ok && course_key_set(key, value, reading->course, reading->error)) {
        digest_add_text(&reading->course->digest, key->name);
        digest_add_text(&reading->course->digest, value);
    } else {
        note_failure(reading, reading->reader.line_number);
    }
    return 1;
}

/* A course has a scale for only one measure of speed. */
static bool is_for_other_speed(const struct course *course, const struct course_key *key) {
    const size_t unused = course->counts_instructions ? offsetof(struct course, throughput)
                                                      : offsetof(struct course, instructions);
    return key->offset >= unused && key->offset < unused + sizeof(struct scale);
}

static bool fill_in_fallbacks(const struct reading *reading, struct error *error) {
    for (const struct course_key *key = course_keys; key->name != NULL; key++) {
        const uint64_t line = reading->key_lines[key - course_keys];
        const bool is_unused = is_for_other_speed(reading->course, key);
        if (line != 0 && is_unused) {
            return FAIL(error, "%s, at line %" PRIu64 ", is only for speed = %s", key->name, line,
                        reading->course->counts_instructions ? "time" : "instructions");
        }
        if (line != 0 || is_unused) {
            continue;
        }
        if (key->fallback == NULL) {
            return FAIL(error, "the key %s is missing under [%s]", key->name, key->section);
        }
        course_key_set(key, key->fallback, reading->course, error);
    }
    return true;
}

static bool check_banned_calls(const struct course *course, struct error *error) {
    for (size_t i = 0; i < course->banned_calls.count; i++) {
        const char *const call = course->banned_calls.items[i];
        if (call[strspn(call, identifier_characters)] != '\0') {
            return FAIL(error, "banned_calls holds '%s'; give function names, parted by spaces",
                        call);
        }
    }
    return true;
}

static bool check_throughput(const struct course *course, struct error *error) {
    const double least_fixed_throughput = 1000;
    if (course->throughput.from >= course->throughput.to) {
        return FAIL(error, "throughput_to must be above its _from");
    }
    /* The two kinds of figure are so far apart that a mix-up would decide every grade. */
    return (course->reference != NULL) == (course->throughput.to < least_fixed_throughput) ||
           FAIL(error, "throughput_to is %g; it must be %s", course->throughput.to,
                course->reference != NULL ? "a ratio such as 0.9, as there is a reference"
                                          : "in requests a second, as there is no reference");
}

static bool check_instructions(const struct course *course, struct error *error) {
    const double least_fixed_count = 20; /* below it, a figure must have been meant as a ratio */
    const struct scale scale = course->instructions;
    if (scale.from <= scale.to) {
        return FAIL(error, "instructions_to earns full marks, so it must be below its _from");
    }
    if (course->reference != NULL) {
        return scale.to < least_fixed_count ||
               FAIL(error,
                    "instructions_to is %g; it must be a ratio such as 1.2, as there is a "
                    "reference",
                    scale.to);
    }
    return scale.from >= least_fixed_count ||
           FAIL(error,
                "instructions_from is %g; it must be in instructions a request, as there is no "
                "reference",
                scale.from);
}

static bool check_values(const struct course *course, struct error *error) {
    if (course->bits != 32 && course->bits != 64) {
        return FAIL(error, "bits must be 32 or 64");
    }
    if (course->alignment > 4096 || (course->alignment & (course->alignment - 1)) != 0) {
        return FAIL(error, "alignment must be a power of two, at most 4096");
    }
    if (course->heap_limit > UINT64_C(1) << 44U) {
        return FAIL(error, "heap_limit must be at most 16T");
    }
    if (course->utilization.from >= course->utilization.to) {
        return FAIL(error, "utilization_to must be above its _from");
    }
    return (course->counts_instructions ? check_instructions(course, error)
                                        : check_throughput(course, error)) &&
           check_banned_calls(course, error);
}

static bool parse_file(struct reading *reading, struct error *error) {
    if (&ini_max_line != NULL) {
        ini_max_line = LINE_READER_MAX_LINE + 4;
    }
    const int bad_line = ini_parse_stream(next_line, reading, take_value, reading);
    if (bad_line != 0) {
        error_set(error, "this line is neither [section] nor key = value");
        note_failure(reading, (uint64_t)bad_line);
    }
    if (reading->has_failed) {
        return false;
    }
    if (!fill_in_fallbacks(reading, error) || !check_values(reading->course, error)) {
        error_prefix(error, "%s: ", reading->reader.path);
        return false;
    }
    return true;
}

bool course_read(const char *name, struct course *course, struct error *error) {
    *course = (struct course){.name = text_copy(name), .path = course_find(name, error)};
    struct reading reading = {.course = course, .error = error};
    bool ok = course->path != NULL && line_reader_open(&reading.reader, course->path, error);
    if (ok) {
        ok = parse_file(&reading, error);
        line_reader_close(&reading.reader);
    }
    if (!ok) {
        course_free(course);
    }
    return ok;
}

uint64_t course_failing_warnings(const struct course *course) {
    return (course->past_break_fails ? fault_bit(FAULT_WROTE_PAST_BREAK) : 0) |
           (course->below_heap_fails ? fault_bit(FAULT_WROTE_BELOW_HEAP) : 0) |
           (course->zeroed_heap_fails ? fault_bit(FAULT_NEEDS_ZEROED_HEAP) : 0);
}

void course_free(struct course *course) {
    free(course->name);
    free(course->path);
    for (const struct course_key *key = course_keys; key->name != NULL; key++) {
        void *const field = (uint8_t *)course + key->offset;
        if (key->type == KEY_TEXT) {
            free(*(char **)field);
        } else if (key->type == KEY_WORDS) {
            text_list_free(field);
        }
    }
    *course = (struct course){0};
}
