/* The first release's files are read whole: written out again, they hold all that they held. */
#include "unit.h"

#include "lab/grading/stored_grade.h"
#include "results/results_csv.h"
#include "results/sheet.h"
#include "results/timeline.h"
#include "support/files.h"

#include <math.h>
#include <stdlib.h>

#define RESULTS "tests/released/1/results/"
#define RECORDS "tests/released/1/grades/.records"

/* The copy may have more columns. `column` is one that the header has. */
static void assert_same_cells(const char *released_path, const char *copy_path,
                              const char *column) {
    struct error error;
    struct sheet released;
    struct sheet copy;
    assert_true(sheet_read(released_path, column, &released, &error));
    assert_true(sheet_read(copy_path, column, &copy, &error));
    assert_true(released.count > 1);
    assert_int_equal(copy.count, released.count);
    const struct text_list *const header = &released.rows[0].cells;
    for (size_t r = 1; r < released.count; r++) {
        for (size_t c = 0; c < header->count; c++) {
            assert_string_equal(sheet_cell(&copy, &copy.rows[r], header->items[c]),
                                sheet_cell(&released, &released.rows[r], header->items[c]));
        }
    }
    sheet_free(&copy);
    sheet_free(&released);
}

static void assert_rows_are(const struct results *rows, const char *released_path) {
    struct error error;
    const char *const copy = scratch_text("");
    assert_true(results_write(rows, copy, &error));
    assert_same_cells(released_path, copy, "allocator");
}

/* The rows of a map's grid are longer than its header, so they are compared by position. */
static void assert_map_is(const struct heap_map *map, const char *released_path) {
    struct error error;
    const char *const copy_path = scratch_text("");
    assert_non_null(map);
    assert_true(heap_map_write(map, copy_path, &error));
    struct sheet released;
    struct sheet copy;
    assert_true(sheet_read(released_path, "kind", &released, &error));
    assert_true(sheet_read(copy_path, "kind", &copy, &error));
    assert_int_equal(copy.count, released.count);
    for (size_t r = 0; r < released.count; r++) {
        const struct text_list *const cells = &released.rows[r].cells;
        assert_true(copy.rows[r].cells.count >= cells->count);
        for (size_t c = 0; c < cells->count; c++) {
            assert_string_equal(copy.rows[r].cells.items[c], cells->items[c]);
        }
    }
    sheet_free(&copy);
    sheet_free(&released);
}

static void rows_and_timeline_come_back(void **state) {
    (void)state;
    struct error error;
    struct results results = {0};
    assert_true(results_read(RESULTS "results.csv", &results, &error));
    assert_true(timeline_read(RESULTS "timeline.csv", &results, &error));
    assert_rows_are(&results, RESULTS "results.csv");
    const char *const copy = scratch_text("");
    assert_true(timeline_write(&results, copy, &error));
    assert_same_cells(RESULTS "timeline.csv", copy, "allocator");
    results_free(&results);
}

static void heap_maps_come_back(void **state) {
    (void)state;
    struct error error;
    struct heap_maps maps = {0};
    assert_true(heap_maps_read(RESULTS, &maps, &error));
    assert_int_equal(maps.count, 3);
    for (size_t i = 0; i < maps.count; i++) {
        char *const path = text_format(RESULTS "heap-maps/%zu.csv", i + 1);
        assert_map_is(maps.maps[i], path);
        free(path);
    }
    heap_maps_free(&maps);
}

/* Loads a grade, and compares its rows and its map with their files. */
static struct grade load_grade(uint64_t first_half, uint64_t second_half) {
    const struct digest digest = {{first_half, second_half}};
    struct grade grade;
    assert_true(stored_grade_load(RECORDS, &digest, &grade));
    char *const name = digest_text(&digest);
    for (enum part part = 0; part < PART_COUNT; part++) {
        char *const path = text_format(RECORDS "/%s.%d.csv", name, (int)part);
        if (path_exists(path)) {
            assert_rows_are(&grade.parts[part].rows, path);
        }
        free(path);
    }
    char *const map_path = text_format(RECORDS "/%s.map.csv", name);
    if (path_exists(map_path)) {
        assert_map_is(grade.map, map_path);
    }
    free(map_path);
    free(name);
    return grade;
}

static void a_grade_with_extra_credit_comes_back(void **state) {
    (void)state;
    struct grade grade = load_grade(0x90adb6580e4b9038, 0xa9113e5410786bfb);
    for (enum part part = PART_MAIN; part <= PART_COLLECTOR; part++) {
        assert_int_equal(grade.parts[part].status, GRADE_OK);
    }
    assert_true(grade.parts[PART_MAIN].utilization == 0.87741769490040611);
    assert_true(grade.parts[PART_REALLOC].utilization == 0.4375);
    assert_true(grade.ops_per_second == 27605500.149427094);
    assert_true(isnan(grade.reference_ops_per_second));
    assert_true(grade.utilization_index == 52.645061694024363);
    assert_true(grade.throughput_index == 40);
    assert_true(grade.index == 92.65);
    assert_true(grade.points == 15);
    assert_true(grade.extra_points == 5);
    grade_free(&grade);
}

static void a_grade_with_a_warning_comes_back(void **state) {
    (void)state;
    struct grade grade = load_grade(0xc8874ff63f6b55a1, 0xcb46e2439ee3562b);
    assert_int_equal(grade.parts[PART_MAIN].status, GRADE_OK);
    assert_int_equal(grade.parts[PART_REALLOC].status, GRADE_MISSING);
    assert_int_equal(grade.warnings.count, 1);
    assert_contains(grade.warnings.items[0], "2048 bytes of globals");
    assert_true(grade.points == 14.17);
    grade_free(&grade);
}

static void a_failed_grade_comes_back(void **state) {
    (void)state;
    struct grade grade = load_grade(0xbb49f1296a9e88a8, 0xa4399f439c391e1f);
    assert_int_equal(grade.parts[PART_MAIN].status, GRADE_FAILED);
    assert_contains(grade.parts[PART_MAIN].detail, "coalescing.rep:6: malloc(3107) for block 1");
    assert_int_equal(grade_traces_passed(&grade), 1);
    assert_true(grade.points == 5.5);
    grade_free(&grade);
}

static void a_build_error_comes_back(void **state) {
    (void)state;
    struct grade grade = load_grade(0xaac751d13afc4f7e, 0xd907730adbc2ade3);
    assert_int_equal(grade.parts[PART_MAIN].status, GRADE_BUILD_ERROR);
    assert_contains(grade.diagnostics, "   10 |     return heap;\n");
    assert_true(grade.points == 0);
    grade_free(&grade);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_and_timeline_come_back),
        cmocka_unit_test(heap_maps_come_back),
        cmocka_unit_test(a_grade_with_extra_credit_comes_back),
        cmocka_unit_test(a_grade_with_a_warning_comes_back),
        cmocka_unit_test(a_failed_grade_comes_back),
        cmocka_unit_test(a_build_error_comes_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
