#include "lab/course/interface.h"

#include "support/text.h"

#include <regex.h>

#define WIDE "-DHEAPMARK_SBRK_STEP=intptr_t -DHEAPMARK_INIT_RETURNS_BOOL -DHEAPMARK_WIDE_LIBRARY"

const struct interface lab_interfaces[] = {
    {"lab5", "cse351", "-DHEAPMARK_SBRK_STEP=size_t -DHEAPMARK_COLLECTOR", NULL, false, false},
    {"csapp", "csapp", "-DHEAPMARK_SBRK_STEP=int -DHEAPMARK_TEAM", NULL, false, true},
    {"cmu2015", "cmu2015", "-DHEAPMARK_SBRK_STEP=int", "void", false, true},
    {"cmu2017", "cmu2017", WIDE, "bool", true, false},
    {"psu473", "psu473", WIDE " -DHEAPMARK_PREFIXED_LIBRARY", "bool", true, false},
    {0},
};

const struct interface *interface_find(const char *name) {
    for (const struct interface *entry = lab_interfaces; entry->name != NULL; entry++) {
        if (text_equal(entry->name, name)) {
            return entry;
        }
    }
    return NULL;
}

static bool matches(const char *source, const char *pattern) {
    regex_t expression;
    if (regcomp(&expression, pattern, REG_EXTENDED | REG_NOSUB) != 0) {
        return false;
    }
    const bool found = regexec(&expression, source, 0, NULL, 0) == 0;
    regfree(&expression);
    return found;
}

bool interface_fits(const char *source) {
    return matches(source, "mm_init|mm_malloc") && !matches(source, "heapmark_plugin");
}

const struct interface *interface_guess(const char *source) {
    if (matches(source, "bool\\s+mm_init")) {
        const bool is_prefixed = matches(source, "mm_(sbrk|heap_lo|heap_hi|memcpy|memset)");
        return interface_find(is_prefixed ? "psu473" : "cmu2017");
    }
    if (matches(source, "define\\s+malloc\\s+mm_malloc")) {
        return interface_find("cmu2015");
    }
    return interface_find(matches(source, "team_t\\s+team") ? "csapp" : "lab5");
}
