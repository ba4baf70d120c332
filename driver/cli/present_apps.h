/* What apps does with its rows. */
#ifndef HEAPMARK_CLI_PRESENT_APPS_H
#define HEAPMARK_CLI_PRESENT_APPS_H

#include "results/apps.h"
#include "support/draft.h"

/* Writes apps.csv and the plot, and writes report.html again if `folder` has results for one. */
bool present_apps_files(const struct app_rows *rows, const char *folder, struct error *error);

/* For a folder that has apps.csv but no benchmark: the plot and the table again. */
bool present_apps_alone(struct draft *draft, struct error *error);

void present_apps_table(const struct app_rows *rows);

#endif
