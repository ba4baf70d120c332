/* A grade in the result formats of hosted graders. The caller frees each text. */
#ifndef HEAPMARK_LAB_OUTPUT_HOSTED_H
#define HEAPMARK_LAB_OUTPUT_HOSTED_H

#include "lab/output/feedback.h"

/* Gradescope's results.json. */
char *hosted_gradescope(const struct feedback *feedback);

/* The line that Autolab takes from the end of the output. */
char *hosted_autolab(const struct feedback *feedback);

#endif
