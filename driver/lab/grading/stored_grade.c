#include "lab/grading/stored_grade.h"

#include "lab/grading/stored_findings.h"
#include "results/results_csv.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>

static const struct figure {
    const char *name;
    size_t offset;
} figures[] = {
    {"ops_per_second", offsetof(struct grade, ops_per_second)},
    {"reference_ops_per_second", offsetof(struct grade, reference_ops_per_second)},
    {"instructions_per_request", offsetof(struct grade, instructions_per_request)},
    {"reference_instructions_per_request",
     offsetof(struct grade, reference_instructions_per_request)},
    {"utilization_index", offsetof(struct grade, utilization_index)},
    {"throughput_index", offsetof(struct grade, throughput_index)},
    {"index", offsetof(struct grade, index)},
    {"points", offsetof(struct grade, points)},
    {"extra_points", offsetof(struct grade, extra_points)},
    {"handout_points", offsetof(struct grade, handout_points)},
    {"handout_traces_passed", offsetof(struct grade, handout_traces_passed)},
};

/* The grade is DIGEST.json, and its other files lie beside it. */
static const char *const row_suffixes[PART_COUNT] = {"0.csv", "1.csv", "2.csv"};

static char *stored_path(const char *folder, const struct digest *digest, const char *suffix) {
    char *const name = digest_text(digest);
    char *const path = text_format("%s/%s.%s", folder, name, suffix);
    free(name);
    return path;
}

static json_t *pack_grade(const struct grade *grade) {
    json_t *const parts = json_array();
    for (enum part i = 0; i < PART_COUNT; i++) {
        const struct grade_part *const part = &grade->parts[i];
        json_array_append_new(
            parts,
            json_pack("{s:i, s:o, s:I, s:o, s:o, s:b}", "status", (int)part->status, "detail",
                      json_from_text(part->detail), "rows", (json_int_t)part->rows.count,
                      "utilization", json_from_figure(part->utilization), "findings",
                      stored_findings_pack(&part->findings), "is_starter", part->is_starter));
    }
    json_t *const warnings = json_array();
    for (size_t i = 0; i < grade->warnings.count; i++) {
        json_array_append_new(warnings, json_from_text(grade->warnings.items[i]));
    }
    json_t *const root = json_pack("{s:o, s:o, s:o}", "parts", parts, "warnings", warnings,
                                   "diagnostics", json_from_text(grade->diagnostics));
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        const void *const field = (const uint8_t *)grade + figures[i].offset;
        json_object_set_new(root, figures[i].name, json_from_figure(*(const double *)field));
    }
    return memory_checked(root);
}

bool stored_grade_save(const char *folder, const struct digest *digest, const struct grade *grade,
                       struct error *error) {
    char *const picture_path = stored_path(folder, digest, "map.csv");
    bool ok = grade->map == NULL || heap_map_write(grade->map, picture_path, error);
    free(picture_path);
    for (enum part part = 0; ok && part < PART_COUNT; part++) {
        char *const path = stored_path(folder, digest, row_suffixes[part]);
        const struct results *const rows = &grade->parts[part].rows;
        ok = rows->count == 0 || results_write(rows, path, error);
        free(path);
    }
    /* Last, so that a stored grade which exists is whole. */
    char *const path = stored_path(folder, digest, "json");
    char *const text = json_to_text(pack_grade(grade), 0);
    ok = ok && file_write_text(folder, path_name(path), text, error);
    free(text);
    free(path);
    return ok;
}

static double to_figure(const json_t *value) {
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static bool load_part(json_t *value, const char *rows_path, struct grade_part *part) {
    int status = 0;
    const char *detail = NULL;
    json_int_t row_count = 0;
    if (json_unpack(value, "{s:i, s:s, s:I}", "status", &status, "detail", &detail, "rows",
                    &row_count) != 0 ||
        status < 0 || status >= GRADE_STATUS_COUNT) {
        return false;
    }
    grade_part_set(part, (enum grade_status)status, text_copy(detail));
    part->utilization = to_figure(json_object_get(value, "utilization"));
    part->is_starter = json_is_true(json_object_get(value, "is_starter"));
    if (!stored_findings_load(json_object_get(value, "findings"), (size_t)row_count,
                              &part->findings)) {
        return false;
    }
    struct error ignored; /* a damaged one is graded again */
    return row_count == 0 || (results_read(rows_path, &part->rows, &ignored) &&
                              part->rows.count == (size_t)row_count);
}

bool stored_grade_load(const char *folder, const struct digest *digest, struct grade *grade) {
    char *const path = stored_path(folder, digest, "json");
    json_t *const root = json_load_file(path, 0, NULL);
    free(path);
    grade_start(grade);
    const char *const diagnostics = json_string_value(json_object_get(root, "diagnostics"));
    bool ok = diagnostics != NULL;
    for (enum part part = 0; ok && part < PART_COUNT; part++) {
        char *const rows_path = stored_path(folder, digest, row_suffixes[part]);
        ok = load_part(json_array_get(json_object_get(root, "parts"), part), rows_path,
                       &grade->parts[part]);
        free(rows_path);
    }
    const json_t *const warnings = json_object_get(root, "warnings");
    for (size_t i = 0; json_is_string(json_array_get(warnings, i)); i++) {
        text_list_add(&grade->warnings, json_string_value(json_array_get(warnings, i)));
    }
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        void *const field = (uint8_t *)grade + figures[i].offset;
        *(double *)field = to_figure(json_object_get(root, figures[i].name));
    }
    if (ok) {
        text_append(&grade->diagnostics, "%s", diagnostics);
        char *const picture_path = stored_path(folder, digest, "map.csv");
        struct error none; /* not every grade has a map */
        grade->map = heap_map_read(picture_path, &none);
        free(picture_path);
    } else {
        grade_free(grade);
    }
    json_decref(root);
    return ok;
}
