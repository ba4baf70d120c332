#include "lab/course/interface.h"

#include "support/text.h"

#include <regex.h>

#define WIDE "-DHEAPMARK_SBRK_STEP=intptr_t -DHEAPMARK_INIT_RETURNS_BOOL -DHEAPMARK_WIDE_LIBRARY"

/* Lab 5's driver is CS:APP's, with realloc moved to a second program. */
static const struct handout_checks classic_driver = {
    .payloads = {.fill = FILL_ID_BYTE, .skips_at_release = true, .skips_at_end = true},
    .blocks = BLOCKS_ENDS_APART,
    .validity_replays = 1,
    .timed_replays = 10};

static const struct handout_checks cmu2015_driver = {
    .payloads = {.fill = FILL_RANDOM, .skips_at_end = true},
    .blocks = BLOCKS_ENDS_APART,
    .validity_replays = 1,
    .timed_replays = 3,
    .zeroes_heap_for_each_trace = true,
    .heeds_overlap_waiver = true};

static const struct handout_checks cmu2017_driver = {
    .payloads = {.fill = FILL_RANDOM, .head_bytes = 2048, .skips_at_end = true},
    .blocks = BLOCKS_APART_UNLESS_LOWEST,
    .validity_replays = 2,
    .timed_replays = 3,
    .zeroes_heap_for_each_trace = true};

static const struct handout_checks psu473_driver = {
    .payloads = {.fill = FILL_RANDOM, .head_bytes = 1024, .tail_bytes = 1024, .skips_at_end = true},
    .blocks = BLOCKS_APART_UNLESS_LOWEST,
    .validity_replays = 2,
    .timed_replays = 3,
    .zeroes_heap_for_each_trace = true,
    .limits_globals = true};

const struct interface lab_interfaces[] = {
    {"lab5", "cse351", "-DHEAPMARK_SBRK_STEP=size_t -DHEAPMARK_COLLECTOR", NULL, &classic_driver,
     false, false},
    {"csapp", "csapp", "-DHEAPMARK_SBRK_STEP=int -DHEAPMARK_TEAM", NULL, &classic_driver, false,
     true},
    {"cmu2015", "cmu2015", "-DHEAPMARK_SBRK_STEP=int", "void", &cmu2015_driver, false, true},
    {"cmu2017", "cmu2017", WIDE, "bool", &cmu2017_driver, true, false},
    {"psu473", "psu473", WIDE " -DHEAPMARK_PREFIXED_LIBRARY", "bool", &psu473_driver, true, false},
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
