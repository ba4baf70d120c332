/* Every pattern here holds a '<' or a line end, so none can match the text of a label. */
#include "report/plots/svg_tidy.h"

#include "support/memory.h"
#include "support/text.h"

#include <regex.h>
#include <stdlib.h>
#include <string.h>

static void replace(struct contents *svg, const char *pattern, const char *replacement) {
    regex_t compiled;
    /* The patterns are ours, so only a lack of memory fails. */
    memory_checked(regcomp(&compiled, pattern, REG_EXTENDED) == 0 ? &compiled : NULL);
    char *edited = NULL;
    const char *rest = svg->bytes;
    for (regmatch_t match; regexec(&compiled, rest, 1, &match, 0) == 0; rest += match.rm_eo) {
        text_append(&edited, "%.*s%s", (int)match.rm_so, rest, replacement);
    }
    text_append(&edited, "%s", rest);
    regfree(&compiled);
    free(svg->bytes);
    *svg = (struct contents){edited, strlen(edited)};
}

void svg_tidy(struct contents *svg) {
    const char *const drawing = strstr(svg->bytes, "</defs>");
    if (drawing != NULL && strstr(drawing, "<use ") == NULL) {
        replace(svg, "<defs>.*</defs>", "");
    }
    replace(svg, "<title>[^<]*</title>|<g [^>]*>\n</g>\n", "");
    replace(svg, "( stroke-width=.1.00.)? stroke-linecap=.butt. stroke-linejoin=.miter.>\n", ">");
    replace(svg, "<g fill=\"none\" color=\"black\"", "<g fill=\"none\"");
    replace(svg, "<image ", "<image style='image-rendering:pixelated' ");
}
