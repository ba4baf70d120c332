/* The heap over time for each allocator and trace, drawn by plots/timeline.gp. */
#ifndef HEAPMARK_REPORT_PLOTS_TIMELINE_H
#define HEAPMARK_REPORT_PLOTS_TIMELINE_H

#include "results/result.h"
#include "support/error.h"

#define TIMELINES_FOLDER "timelines"

/* timelines/N.svg, where N counts the rows of the results from 1. The caller frees it. */
char *timeline_picture_name(size_t row);

/* Draws each row that has samples. */
bool timeline_pictures_draw(const struct results *results, const char *script_folder,
                            const char *folder, struct error *error);

/* Adds the pictures that `folder` holds. */
void timeline_pictures_list(const char *folder, struct text_list *names);

#endif
