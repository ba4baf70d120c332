/* The picture of a class, for plots/class.gp. It names nobody, so it can be shown in a lecture. */
#ifndef HEAPMARK_LAB_CLASS_PLOT_H
#define HEAPMARK_LAB_CLASS_PLOT_H

#include "lab/class.h"

/* With fewer than two submissions there is no picture. */
bool class_plot_draw(const struct grader *grader, const struct class *class, const char *folder,
                     struct error *error);

void class_plot_remove(const char *folder);

#endif
