/* The picture of a class, for plots/class.gp. It names nobody, so it can be shown in a lecture. */
#ifndef HEAPMARK_LAB_OUTPUT_CLASS_PLOT_H
#define HEAPMARK_LAB_OUTPUT_CLASS_PLOT_H

#include "lab/grading/class.h"

/* With fewer than two submissions there is no picture. */
bool class_plot_draw(const struct assignment *assignment, const struct class *class,
                     const char *folder, struct error *error);

/* Adds the plot's files, if `folder` has them. */
void class_plot_list(const char *folder, struct text_list *names);

#endif
