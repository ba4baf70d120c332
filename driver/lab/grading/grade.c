#include "lab/grading/grade.h"

#include "lab/roster/roster.h"

#include <inttypes.h>
#include <stdlib.h>

void grade_start(struct grade *grade) {
    *grade = (struct grade){.ops_per_second = NAN,
                            .reference_ops_per_second = NAN,
                            .instructions_per_request = NAN,
                            .reference_instructions_per_request = NAN,
                            .utilization_index = NAN,
                            .throughput_index = NAN,
                            .index = NAN,
                            .points = NAN,
                            .extra_points = NAN,
                            .handout_points = NAN,
                            .handout_traces_passed = NAN,
                            .diagnostics = text_copy("")};
    for (enum part part = 0; part < PART_COUNT; part++) {
        grade->parts[part] = (struct grade_part){.detail = text_copy(""), .utilization = NAN};
    }
}

void grade_part_set(struct grade_part *part, enum grade_status status, char *detail) {
    free(part->detail);
    part->status = status;
    part->detail = detail;
}

bool grade_is_void(const struct grade *grade) {
    return grade->parts[PART_MAIN].status == GRADE_UNGRADED;
}

bool grade_is_final(const struct grade *grade) {
    bool is_final = !grade_is_void(grade);
    for (enum part part = 0; part < PART_COUNT; part++) {
        is_final = is_final && grade->parts[part].status != GRADE_UNFINISHED;
    }
    return is_final;
}

bool grade_has_in_main(const struct grade *grade, enum part part, const struct finding *finding) {
    const struct findings *const earlier = &grade->parts[PART_MAIN].findings;
    return part != PART_MAIN && *finding->fault.frames[0].function != '\0' &&
           (findings_find(earlier, &finding->fault, false) != NULL ||
            findings_find(earlier, &finding->fault, true) != NULL);
}

char *grade_place(const char *trace, uint64_t line, const char *sentence) {
    return line == UNKNOWN_COUNT ? text_format("%s: %s", trace, sentence)
                                 : text_format("%s:%" PRIu64 ": %s", trace, line, sentence);
}

void grade_list_warnings(const struct grade *grade, struct text_list *lines) {
    text_list_append(lines, &grade->warnings);
    for (const struct grade_part *part = grade->parts; part < grade->parts + PART_COUNT; part++) {
        for (size_t i = 0; i < part->findings.count; i++) {
            const struct finding *const finding = &part->findings.items[i];
            const struct sighting first = finding->sightings[0];
            if (finding->is_warning) {
                text_list_take(lines, grade_place(part->rows.rows[first.row].trace, first.line,
                                                  finding->sentence));
            }
        }
    }
}

bool grade_fails_only_strictly(const struct grade *grade) {
    return grade->handout_traces_passed == (double)grade->parts[PART_MAIN].rows.count;
}

uint64_t grade_traces_passed(const struct grade *grade) {
    const struct results *const rows = &grade->parts[PART_MAIN].rows;
    uint64_t passed = 0;
    for (size_t i = 0; i < rows->count; i++) {
        passed += rows->rows[i].status == STATUS_OK;
    }
    return passed;
}

const char *grade_status_name(enum grade_status status) {
    static const char *const names[GRADE_STATUS_COUNT] = {
        "", "ok", "failed", "build-error", "missing", "ungraded", "unfinished"};
    return names[status];
}

const char *part_file(enum part part) {
    static const char *const files[PART_COUNT] = {MAIN_SOURCE, REALLOC_SOURCE, GC_SOURCE};
    return files[part];
}

void grade_free(struct grade *grade) {
    for (enum part part = 0; part < PART_COUNT; part++) {
        free(grade->parts[part].detail);
        results_free(&grade->parts[part].rows);
        findings_free(&grade->parts[part].findings);
    }
    text_list_free(&grade->warnings);
    free(grade->diagnostics);
    heap_map_free(grade->map);
    *grade = (struct grade){0};
}
