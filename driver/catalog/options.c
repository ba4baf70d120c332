#include "catalog/options.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

char *option_allowed_text(const struct option_description *option) {
    if (*option->choices != '\0') {
        return text_copy(option->choices);
    }
    return option->max == UINT64_MAX
               ? text_format("%" PRIu64 "..", option->min)
               : text_format("%" PRIu64 "..%" PRIu64, option->min, option->max);
}

char *option_value_text(const struct option_description *option, uint64_t value) {
    struct text_list choices = {0};
    text_list_split(&choices, option->choices, '|');
    const bool is_choice = *option->choices != '\0' && value < choices.count;
    char *const text = is_choice ? text_copy(choices.items[value]) : text_format("%" PRIu64, value);
    text_list_free(&choices);
    return text;
}

char *options_text(const struct description *description, const uint64_t *values) {
    char *text = text_copy("");
    for (uint32_t i = 0; i < description->option_count; i++) {
        char *const value = option_value_text(&description->options[i], values[i]);
        text_append(&text, "%s%s=%s", i == 0 ? "" : ",", description->options[i].name, value);
        free(value);
    }
    return text;
}

static bool parse_value(const struct option_description *option, const char *text, uint64_t *value,
                        struct error *error) {
    bool is_valid = true;
    if (*option->choices == '\0') {
        is_valid = text_to_bytes(text, value);
    } else {
        struct text_list choices = {0};
        text_list_split(&choices, option->choices, '|');
        *value = text_list_find(&choices, text);
        text_list_free(&choices);
    }
    if (is_valid && *value >= option->min && *value <= option->max) {
        return true;
    }
    char *const allowed = option_allowed_text(option);
    error_set(error, "option '%s' cannot be '%s'; write %s=%s", option->name, text, option->name,
              allowed);
    free(allowed);
    return false;
}

static bool refuse_unknown(const struct description *description, const char *key,
                           struct error *error) {
    char *known = text_copy(description->option_count == 0 ? "it has no options" : "it has ");
    for (uint32_t i = 0; i < description->option_count; i++) {
        char *const allowed = option_allowed_text(&description->options[i]);
        text_append(&known, "%s%s=%s", i == 0 ? "" : ", ", description->options[i].name, allowed);
        free(allowed);
    }
    error_set(error, "unknown option '%s'; %s", key, known);
    free(known);
    return false;
}

/* Cuts `setting` at its '='. */
static bool parse_setting(const struct description *description, char *setting, uint64_t *values,
                          bool *is_set, struct text_list *others, struct error *error) {
    char *value = setting;
    const char *const key = strsep(&value, "=");
    for (uint32_t i = 0; i < description->option_count; i++) {
        if (text_equal(description->options[i].name, key)) {
            if (is_set[i]) {
                return FAIL(error, "option '%s' is given twice; keep one", key);
            }
            is_set[i] = true;
            return parse_value(&description->options[i], value != NULL ? value : "", &values[i],
                               error);
        }
    }
    if (others != NULL) {
        text_list_add_format(others, "%s=%s", key, value != NULL ? value : "");
    }
    return others != NULL || refuse_unknown(description, key, error);
}

bool options_parse(const struct description *description, const char *text,
                   uint64_t values[HEAPMARK_MAX_OPTIONS], struct text_list *others,
                   struct error *error) {
    for (uint32_t i = 0; i < description->option_count; i++) {
        values[i] = description->options[i].default_value;
    }
    struct text_list settings = {0};
    if (text != NULL) {
        text_list_split(&settings, text, ',');
    }
    bool is_set[HEAPMARK_MAX_OPTIONS] = {false};
    bool ok = true;
    for (size_t i = 0; ok && i < settings.count; i++) {
        ok = parse_setting(description, settings.items[i], values, is_set, others, error);
    }
    text_list_free(&settings);
    return ok;
}
