#include "report/plots/labels.h"
#include "support/memory.h"
#include "support/random.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum {
    CROWD = 24
};

static const struct label_scene open_scene = {.frame = {0, 0, 900, 520}};

static struct label label_at(double x, double y, double width) {
    return (struct label){.point = {x, y}, .width = width, .height = 17};
}

static double gap(struct box box, struct spot spot) {
    return hypot(fmax(0, fmax(box.left - spot.x, spot.x - box.right)),
                 fmax(0, fmax(box.top - spot.y, spot.y - box.bottom)));
}

static void assert_placed(struct label *labels, size_t count, const struct label_scene *scene) {
    assert_true(labels_place(labels, count, scene));
    for (size_t i = 0; i < count; i++) {
        const struct box box = labels[i].box;
        assert_float_equal((float)(box.right - box.left), (float)labels[i].width, 0.01F);
        assert_true(box.left >= scene->frame.left && box.right <= scene->frame.right);
        assert_true(box.top >= scene->frame.top && box.bottom <= scene->frame.bottom);
        assert_true(gap(box, labels[i].anchor) == 0);
        assert_true(labels[i].needs_leader || gap(box, labels[i].point) < 2 * LABEL_POINT_RADIUS);
        for (size_t j = 0; j < count; j++) {
            const struct box other = labels[j].box;
            assert_true(gap(box, labels[j].point) >= LABEL_POINT_RADIUS);
            assert_true(i == j || box.right <= other.left || other.right <= box.left ||
                        box.bottom <= other.top || other.bottom <= box.top);
        }
    }
}

static void scatter(struct label *labels, uint64_t seed, struct spot corner, uint64_t spread) {
    struct random random = {seed};
    for (size_t i = 0; i < CROWD; i++) {
        const double x = corner.x + (double)random_between(&random, 0, spread);
        const double y = corner.y + (double)random_between(&random, 0, spread);
        labels[i] = label_at(x, y, (double)random_between(&random, 30, 240));
    }
}

static void lone_labels_need_no_leader(void **state) {
    (void)state;
    struct label labels[] = {label_at(5, 20, 80), label_at(450, 260, 80), label_at(895, 500, 80)};
    assert_placed(labels, 0, &open_scene);
    assert_placed(labels, COUNT_OF(labels), &open_scene);
    for (size_t i = 0; i < COUNT_OF(labels); i++) {
        assert_false(labels[i].needs_leader);
    }
}

static void crowds_do_not_collide(void **state) {
    (void)state;
    static const struct {
        struct spot corner;
        uint64_t spread;
    } crowds[] = {{{200, 10}, 500}, {{400, 200}, 30}, {{450, 260}, 0}, {{870, 10}, 15}};
    for (size_t i = 0; i < COUNT_OF(crowds); i++) {
        struct label labels[CROWD];
        scatter(labels, i, crowds[i].corner, crowds[i].spread);
        assert_placed(labels, CROWD, &open_scene);
    }
}

static void labels_keep_off_lines(void **state) {
    (void)state;
    const struct segment line = {{0, 260}, {900, 260}};
    const struct label_scene scene = {open_scene.frame, &line, 1};
    struct label label = label_at(450, 260, 80);
    assert_placed(&label, 1, &scene);
    assert_true(label.box.bottom <= 260 || label.box.top >= 260);
}

static void places_are_repeatable(void **state) {
    (void)state;
    struct label first[CROWD];
    struct label second[CROWD];
    scatter(first, 7, (struct spot){400, 200}, 40);
    scatter(second, 7, (struct spot){400, 200}, 40);
    assert_placed(first, 8, &open_scene);
    assert_placed(second, 8, &open_scene);
    for (size_t i = 0; i < 8; i++) {
        assert_memory_equal(&first[i].box, &second[i].box, sizeof first[i].box);
    }
}

static void a_frame_that_is_too_small_is_reported(void **state) {
    (void)state;
    const struct label_scene scene = {.frame = {0, 0, 100, 60}};
    struct label too_wide = label_at(50, 10, 120);
    assert_false(labels_place(&too_wide, 1, &scene));
    struct label too_many[] = {label_at(50, 10, 90), label_at(50, 10, 90), label_at(50, 10, 90)};
    assert_false(labels_place(too_many, COUNT_OF(too_many), &scene));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lone_labels_need_no_leader),
        cmocka_unit_test(crowds_do_not_collide),
        cmocka_unit_test(labels_keep_off_lines),
        cmocka_unit_test(places_are_repeatable),
        cmocka_unit_test(a_frame_that_is_too_small_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
