#include "measure/symptom.h"

#include "judge/verdict.h"
#include "support/memory.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char slowness[] = "the replay is too slow";
static const char innermost_place[] = ", in ";
static const char outer_place[] = ", called from ";

/* What follows these in a verdict depends on the state of the heap, not on the fault. */
static const char *const last_words[] = {
    "which overlaps",       "was overwritten", "the payload's last", "which is outside the heap",
    "wrote past the break", "returned NULL",   "did not return",     slowness};

/* So do these themselves. They are looked for once the numbers are gone. */
static const char *const asides[] = {" at address", " after printing", " after  more bytes",
                                     innermost_place};

/* A number is a word that starts with a digit, which takes in hexadecimal. */
static void remove_numbers(char *text) {
    char *kept = text;
    bool is_in_word = false;
    bool is_in_number = false;
    for (const char *next = text; *next != '\0'; next++) {
        const bool starts_number = !is_in_word && isdigit((uint8_t)*next) != 0;
        is_in_word = isalnum((uint8_t)*next) != 0 || *next == '_';
        is_in_number = is_in_word && (is_in_number || starts_number);
        if (!is_in_number) {
            *kept++ = *next;
        }
    }
    *kept = '\0';
}

static void cut_at(char *text, const char *words, size_t kept_length) {
    char *const found = strstr(text, words);
    if (found != NULL) {
        found[kept_length] = '\0';
    }
}

static char *fault_in(const char *detail, const struct phrase *request) {
    char *const bare = text_replace(detail, request->text, "");
    remove_numbers(bare);
    /* A plugin's check may or may not give an address before its message. */
    char *const text = text_replace(bare, ", at :", ":");
    free(bare);
    for (size_t i = 0; i < COUNT_OF(last_words); i++) {
        cut_at(text, last_words[i], strlen(last_words[i]));
    }
    for (size_t i = 0; i < COUNT_OF(asides); i++) {
        cut_at(text, asides[i], 0);
    }
    return text;
}

static const char *after(const char *text, const char *words) {
    const char *const found = strstr(text, words);
    return found != NULL ? found + strlen(words) : NULL;
}

static void read_functions(const char *detail, struct symptom *symptom) {
    /* The last, because what the allocator printed is quoted before it. */
    const char *name = after(detail, innermost_place);
    while (name != NULL && after(name, innermost_place) != NULL) {
        name = after(name, innermost_place);
    }
    for (size_t i = 0; name != NULL && i < SYMPTOM_FUNCTIONS; i++) {
        snprintf(symptom->functions[i], sizeof symptom->functions[i], "%.*s",
                 (int)strcspn(name, " "), name);
        name = after(name, outer_place);
    }
}

struct symptom symptom_of(const struct result *row, const struct trace *trace) {
    struct symptom symptom = {.status = row->status};
    uint32_t request = 0;
    while (request < trace->count && trace->lines[request] != row->line) {
        request++;
    }
    symptom.request = request < trace->count ? request : 0;
    const struct phrase phrase = phrase_for_request(trace, symptom.request);
    char *const fault = fault_in(row->detail, &phrase);
    snprintf(symptom.fault, sizeof symptom.fault, "%s", fault);
    free(fault);
    if (row->status == STATUS_CRASH || row->status == STATUS_TIMEOUT) {
        read_functions(row->detail, &symptom);
    }
    return symptom;
}

bool symptom_is_same_kind(const struct symptom *left, const struct symptom *right) {
    return left->status == right->status && text_equal(left->fault, right->fault);
}

static bool was_inside(const struct symptom *symptom, const char *function) {
    bool is_found = false;
    for (size_t i = 0; i < SYMPTOM_FUNCTIONS; i++) {
        is_found |= text_equal(symptom->functions[i], function);
    }
    return is_found && *function != '\0';
}

/* An endless loop is stopped at a random point, which may be in any helper that it calls. */
static bool may_be_same_loop(const struct symptom *left, const struct symptom *right) {
    const bool share_inner_caller =
        *left->functions[2] != '\0' && text_equal(left->functions[1], right->functions[1]);
    return share_inner_caller || was_inside(left, right->functions[0]) ||
           was_inside(right, left->functions[0]);
}

bool symptom_is_same(const struct symptom *left, const struct symptom *right) {
    return symptom_is_same_kind(left, right) &&
           (text_equal(left->functions[0], right->functions[0]) ||
            (left->status == STATUS_TIMEOUT && may_be_same_loop(left, right)));
}

bool symptom_is_slowness(const struct symptom *symptom) {
    return text_equal(symptom->fault, slowness);
}
