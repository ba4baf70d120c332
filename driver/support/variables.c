#include "support/variables.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void variables_put(struct text_list *variables, const char *name, char separator,
                   const char *value) {
    const size_t length = strlen(name);
    for (size_t i = 0; i < variables->count; i++) {
        char **const entry = &variables->items[i];
        if (text_has_prefix(*entry, name) && (*entry)[length] == '=') {
            if (separator == '\0' || (*entry)[length + 1] == '\0') {
                (*entry)[length + 1] = '\0';
            } else {
                text_append(entry, "%c", separator);
            }
            text_append(entry, "%s", value);
            return;
        }
    }
    text_list_add_format(variables, "%s=%s", name, value);
}

void variables_inherit(struct text_list *variables, const char *const *patterns) {
    for (char *const *entry = environ; *entry != NULL; entry++) {
        char *const name = text_copy(*entry);
        char *value = name;
        strsep(&value, "=");
        for (const char *const *pattern = patterns; value != NULL && *pattern != NULL; pattern++) {
            if (fnmatch(*pattern, name, FNM_CASEFOLD) == 0) {
                variables_put(variables, name, '\0', value);
            }
        }
        free(name);
    }
}

void variables_inherit_rest(struct text_list *variables, const char *const *dropped) {
    const size_t given = variables->count;
    for (char *const *entry = environ; *entry != NULL; entry++) {
        bool is_dropped = false;
        for (const char *const *prefix = dropped; *prefix != NULL; prefix++) {
            is_dropped |= text_has_prefix(*entry, *prefix);
        }
        for (size_t i = 0; i < given; i++) {
            is_dropped |= strncmp(*entry, variables->items[i], strcspn(*entry, "=") + 1) == 0;
        }
        if (!is_dropped) {
            text_list_add(variables, *entry);
        }
    }
}
