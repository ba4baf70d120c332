#include "measure/step.h"

#include <stdarg.h>
#include <stdio.h>

void step_announce(step_fn *on_step, struct run_step step, const char *format, ...) {
    char subject[1024]; /* wider than any terminal */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(subject, sizeof subject, format, arguments);
    va_end(arguments);
    step.subject = subject;
    if (on_step != NULL) {
        on_step(NULL, &step);
    }
}
