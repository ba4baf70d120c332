#include "lab/grading/json.h"

#include "support/memory.h"
#include "support/text.h"

#include <math.h>
#include <stdlib.h>

json_t *json_from_text(const char *text) {
    char *const printable = text_printable_lines(text);
    json_t *const value = memory_checked(json_string(printable));
    free(printable);
    return value;
}

json_t *json_from_figure(double figure) {
    return isfinite(figure) ? memory_checked(json_real(figure)) : json_null();
}

char *json_to_text(json_t *value, size_t flags) {
    char *text = memory_checked(json_dumps(value, flags));
    json_decref(value);
    text_append(&text, "\n");
    return text;
}
