/*
 * Finds places for the labels of a scatter plot, which gnuplot would print on top of each other.
 * Lengths are pixels. The same input always gives the same places.
 */
#ifndef HEAPMARK_REPORT_PLOTS_LABELS_H
#define HEAPMARK_REPORT_PLOTS_LABELS_H

#include <stdbool.h>
#include <stddef.h>

/* No label comes nearer than this to the centre of a point. */
#define LABEL_POINT_RADIUS 9.0

struct spot {
    double x;
    double y;
};

struct box {
    double left;
    double top;
    double right;
    double bottom;
};

struct segment {
    struct spot from;
    struct spot to;
};

struct label {
    struct spot point;
    double width;
    double height;

    /* Set by labels_place. */
    struct box box;
    struct spot anchor; /* where on the box a line from the point ends */
    bool needs_leader;  /* the box is too far from the point to do without that line */
};

struct label_scene {
    struct box frame;
    const struct segment *lines; /* drawn in the plot; labels keep off them where they can */
    size_t line_count;
};

/*
 * Puts each label inside the frame, off every point and every other label, and as near to its
 * own point as that allows. False if some still collide: a larger frame is needed.
 */
bool labels_place(struct label *labels, size_t count, const struct label_scene *scene);

#endif
