/* Every pattern here holds a '<' or a line end, so none can match the text of a label. */
#include "report/plots/svg_tidy.h"

#include "support/text.h"

#include <stdlib.h>
#include <string.h>

static void replace(char **svg, const char *from, const char *to) {
    char *const replaced = text_replace(*svg, from, to);
    free(*svg);
    *svg = replaced;
}

static void drop_elements(char *svg, const char *opening, const char *closing) {
    for (char *at = strstr(svg, opening); at != NULL; at = strstr(at, opening)) {
        const char *const end = strstr(at, closing);
        if (end == NULL) {
            return;
        }
        const char *const rest = end + strlen(closing);
        memmove(at, rest, strlen(rest) + 1);
    }
}

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

static void drop_empty_groups(char *svg) {
    static const char closing[] = "</g>\n";
    char *to = svg;
    for (const char *line = svg; *line != '\0';) {
        line += strspn(line, "\t");
        const char *const end = strchrnul(line, '\n');
        const char *next = *end == '\0' ? end : end + 1;
        if (starts_with(line, "<g ") && strchr(line, '>') == end - 1 &&
            starts_with(next, closing)) {
            next += strlen(closing);
        } else {
            memmove(to, line, (size_t)(next - line));
            to += next - line;
        }
        line = next;
    }
    *to = '\0';
}

void svg_tidy(struct contents *svg) {
    const char *const drawing = strstr(svg->bytes, "</defs>");
    if (drawing != NULL && strstr(drawing, "<use ") == NULL) {
        drop_elements(svg->bytes, "<defs>", "</defs>");
    }
    /* They would show gnuplot's commands as tooltips. */
    drop_elements(svg->bytes, "<title>", "</title>");
    drop_empty_groups(svg->bytes);
    replace(&svg->bytes, " stroke-linecap=\"butt\" stroke-linejoin=\"miter\">\n", ">\n");
    replace(&svg->bytes, "<g fill=\"none\" color=\"black\"", "<g fill=\"none\"");
    replace(&svg->bytes, "<image ", "<image style='image-rendering:pixelated' ");
    svg->size = strlen(svg->bytes);
}
