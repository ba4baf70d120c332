/*
 * Places all labels together, by simulated annealing. A leader is the line from a label to its
 * point. Placing labels one by one fails on a cluster of points: the first few surround it, and the
 * leaders of the rest must cross them.
 */
#include "report/plots/labels.h"

#include "support/random.h"

#include <math.h>

/* The cost of each flaw, as the extra pixels of leader that are better than having it. */
enum {
    COST_COLLISION = 20000,
    COST_LEADER_THROUGH_LABEL = 500,
    COST_LABEL_ON_LINE = 120,
    COST_LEADER_GRAZES_LABEL = 70,
    COST_NEAR_OTHER_POINT = 60,
    COST_LEADER_THROUGH_POINT = 50,
    COST_LEADERS_CROSS = 40,
    COST_LEADER = 10
};

enum {
    STEPS_PER_LABEL = 5000,
    MAX_COMPARISONS = 12000000 /* keeps a class of hundreds within seconds */
};

static const double first_temperature = 150;
static const double last_temperature = 0.2;
static const double leaderless_reach = LABEL_POINT_RADIUS + 4;

struct search {
    struct label *labels;
    size_t count;
    const struct label_scene *scene;
    struct random random;
};

static double clamp(double value, double low, double high) {
    const double capped = value > high ? high : value;
    return capped < low ? low : capped;
}

static double distance(struct spot a, struct spot b) {
    return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
}

static struct box box_around(struct spot centre, double radius) {
    return (struct box){centre.x - radius, centre.y - radius, centre.x + radius, centre.y + radius};
}

static struct spot box_centre(struct box box) {
    return (struct spot){(box.left + box.right) / 2, (box.top + box.bottom) / 2};
}

static bool boxes_overlap(struct box a, struct box b) {
    return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

/* Positive on one side of the line, negative on the other. */
static double side(struct segment line, struct spot spot) {
    return (line.to.x - line.from.x) * (spot.y - line.from.y) -
           (line.to.y - line.from.y) * (spot.x - line.from.x);
}

static bool segments_cross(struct segment a, struct segment b) {
    return side(a, b.from) * side(a, b.to) < 0 && side(b, a.from) * side(b, a.to) < 0;
}

static bool segment_meets_box(struct segment line, struct box box) {
    if ((line.from.x <= box.left && line.to.x <= box.left) ||
        (line.from.x >= box.right && line.to.x >= box.right) ||
        (line.from.y <= box.top && line.to.y <= box.top) ||
        (line.from.y >= box.bottom && line.to.y >= box.bottom)) {
        return false;
    }
    const double corner_reach = fabs(line.to.x - line.from.x) * (box.bottom - box.top) / 2 +
                                fabs(line.to.y - line.from.y) * (box.right - box.left) / 2;
    return fabs(side(line, box_centre(box))) < corner_reach;
}

static struct segment leader(const struct label *label) {
    return (struct segment){label->point, label->anchor};
}

/* Above or below its point, not beside it. */
static bool is_in_column(const struct label *label) {
    return label->point.x > label->box.left && label->point.x < label->box.right;
}

static void move_label(struct label *label, struct spot centre, struct box frame) {
    const double left = clamp(centre.x - label->width / 2, frame.left, frame.right - label->width);
    const double top = clamp(centre.y - label->height / 2, frame.top, frame.bottom - label->height);
    const struct box box = {left, top, left + label->width, top + label->height};
    const struct spot point = label->point;
    label->box = box;
    bool is_off_centre = false;
    if (is_in_column(label)) {
        const double inset = fmin(label->height, label->width / 2);
        label->anchor = (struct spot){clamp(point.x, box.left + inset, box.right - inset),
                                      clamp(point.y, box.top, box.bottom)};
        is_off_centre = fabs(box_centre(box).x - point.x) > label->width / 6;
    } else {
        /* Aim at the middle of a side. In a stack of labels, a corner touches two of them. */
        label->anchor = (struct spot){clamp(point.x, box.left, box.right), box_centre(box).y};
    }
    label->needs_leader = is_off_centre || distance(point, label->anchor) > leaderless_reach;
}

static bool covers_point(const struct label *label, struct spot point) {
    return boxes_overlap(label->box, box_around(point, LABEL_POINT_RADIUS));
}

static double cost_alone(const struct label *label, const struct label_scene *scene) {
    double cost = distance(label->point, label->anchor);
    cost += label->needs_leader ? COST_LEADER : 0;
    cost += covers_point(label, label->point) ? COST_COLLISION : 0;
    /* Beside the point reads best, then squarely above or below it. */
    const double across = fabs(label->anchor.x - label->point.x);
    const double up = fabs(label->anchor.y - label->point.y);
    if (is_in_column(label)) {
        cost += 3 + 30 * fabs(box_centre(label->box).x - label->point.x) / label->width;
    } else {
        /* Penalize a steep leader: it passes several labels, and could belong to any. */
        cost += 1.5 * fmax(0, up - 1.5 * across) + fmin(up, 5);
    }
    for (size_t i = 0; i < scene->line_count; i++) {
        cost += segment_meets_box(scene->lines[i], label->box) ? COST_LABEL_ON_LINE : 0;
    }
    return cost;
}

/* The harm that one label and its leader do to another and its point. */
static double cost_toward(const struct label *label, const struct label *other) {
    double cost = covers_point(label, other->point) ? COST_COLLISION : 0;
    const struct box box = other->box;
    const struct box aura = {box.left - 4, box.top - 1, box.right + 4, box.bottom + 1};
    if (segment_meets_box(leader(label), aura)) {
        cost += segment_meets_box(leader(label), box) ? COST_LEADER_THROUGH_LABEL
                                                      : COST_LEADER_GRAZES_LABEL;
    }
    const bool is_near = boxes_overlap(label->box, box_around(other->point, 2 * leaderless_reach));
    const bool is_struck = segment_meets_box(leader(label), box_around(other->point, 6));
    if ((is_near || is_struck) && distance(label->point, other->point) > 3) {
        const bool is_closer = boxes_overlap(label->box, box_around(other->point, 16));
        cost += is_closer ? COST_NEAR_OTHER_POINT : 0;
        cost += is_near && !label->needs_leader ? COST_LEADER : 0;
        cost += is_struck ? COST_LEADER_THROUGH_POINT : 0;
    }
    return cost;
}

static double cost_between(const struct label *a, const struct label *b) {
    return cost_toward(a, b) + cost_toward(b, a) +
           (boxes_overlap(a->box, b->box) ? COST_COLLISION : 0) +
           (segments_cross(leader(a), leader(b)) ? COST_LEADERS_CROSS : 0);
}

/* The part of the whole cost that involves two labels, or one if they are the same. */
static double cost_of(const struct search *search, const struct label *a, const struct label *b) {
    double cost = cost_alone(a, search->scene);
    if (b != a) {
        cost += cost_alone(b, search->scene) + cost_between(a, b);
    }
    for (size_t i = 0; i < search->count; i++) {
        const struct label *const other = &search->labels[i];
        if (other != a && other != b) {
            cost += cost_between(a, other) + (b != a ? cost_between(b, other) : 0);
        }
    }
    return cost;
}

static double uniform(struct search *search, double low, double high) {
    return low + (high - low) * (double)(random_next(&search->random) >> 11U) * 0x1p-53;
}

static struct label *any_label(struct search *search) {
    return &search->labels[random_between(&search->random, 0, search->count - 1)];
}

/* The centre that the label has when it touches `spot` and faces away from its point. */
static struct spot centre_beyond(const struct label *label, struct spot spot) {
    return (struct spot){spot.x + copysign(label->width / 2, spot.x - label->point.x), spot.y};
}

static struct spot propose_centre(struct search *search, const struct label *label) {
    const struct box frame = search->scene->frame;
    const struct spot point = label->point;
    const struct spot centre = box_centre(label->box);
    const double sign = uniform(search, -1, 1) < 0 ? -1 : 1;
    const double gap = LABEL_POINT_RADIUS + 0.5;
    const double reach = exp(uniform(search, 0, log(frame.bottom - frame.top)));
    const double dx = uniform(search, -reach, reach);
    const double dy = uniform(search, -reach, reach);
    switch (random_between(&search->random, 0, 9)) {
    case 0:
        return centre_beyond(label, (struct spot){point.x + sign * gap, point.y});
    case 1:
        return (struct spot){point.x, point.y + sign * (gap + label->height / 2)};
    case 2:
        return (struct spot){uniform(search, frame.left, frame.right),
                             uniform(search, frame.top, frame.bottom)};
    case 3:
    case 4:
    case 5:
        return centre_beyond(label, (struct spot){point.x + sign * gap + dx, point.y + dy});
    default:
        return (struct spot){centre.x + dx / 4, centre.y + dy / 4};
    }
}

/* Moves one label or swaps two, and undoes it if it costs more than the temperature allows. */
static void take_step(struct search *search, double temperature) {
    struct label *const a = any_label(search);
    struct label *const b = uniform(search, 0, 1) < 0.1 ? any_label(search) : a;
    const struct label old_a = *a;
    const struct label old_b = *b;
    const double limit = cost_of(search, a, b) - temperature * log(1 - uniform(search, 0, 1));
    if (a == b) {
        move_label(a, propose_centre(search, a), search->scene->frame);
    } else {
        move_label(a, centre_beyond(a, old_b.anchor), search->scene->frame);
        move_label(b, centre_beyond(b, old_a.anchor), search->scene->frame);
    }
    if (cost_of(search, a, b) > limit) {
        *a = old_a;
        *b = old_b;
    }
}

static bool is_clear(const struct search *search, const struct label *label) {
    const struct box frame = search->scene->frame;
    bool ok = label->width <= frame.right - frame.left && label->height <= frame.bottom - frame.top;
    for (size_t i = 0; ok && i < search->count; i++) {
        const struct label *const other = &search->labels[i];
        ok = !covers_point(label, other->point) &&
             (other == label || !boxes_overlap(label->box, other->box));
    }
    return ok;
}

bool labels_place(struct label *labels, size_t count, const struct label_scene *scene) {
    if (count == 0) {
        return true;
    }
    struct search search = {.labels = labels, .count = count, .scene = scene};
    for (size_t i = 0; i < count; i++) {
        move_label(&labels[i], labels[i].point, scene->frame);
    }
    const size_t wanted = STEPS_PER_LABEL * count;
    const size_t steps = wanted < MAX_COMPARISONS / count ? wanted : MAX_COMPARISONS / count;
    for (size_t step = 0; step < steps; step++) {
        const double progress = (double)step / (double)steps;
        take_step(&search, first_temperature * pow(last_temperature / first_temperature, progress));
    }
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = is_clear(&search, &labels[i]);
    }
    return ok;
}
