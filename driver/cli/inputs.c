#include "cli/inputs.h"

#include "cli/output.h"
#include "support/home.h"
#include "support/memory.h"

#include <stdlib.h>

static bool open_one(const char *spec, const struct settings *settings, struct allocator_set *set,
                     struct error *error) {
    set->allocators = memory_extend(set->allocators, set->count, sizeof *set->allocators);
    struct allocator *const allocator = &set->allocators[set->count++];
    const bool ok = allocator_open(spec, settings, allocator, error);
    if (allocator->diagnostics != NULL) {
        fputs(allocator->diagnostics, stderr);
    }
    for (size_t i = 0; ok && i + 1 < set->count; i++) {
        if (text_equal(set->allocators[i].label, allocator->label)) {
            return FAIL(error, "%s: two allocators would have this name; rename one",
                        allocator->label);
        }
    }
    return ok;
}

bool inputs_open_allocators(const struct text_list *specs, const struct settings *settings,
                            struct allocator_set *set, struct error *error) {
    *set = (struct allocator_set){0};
    struct text_list all = {0};
    if (specs->count == 0) {
        allocator_names(&all);
        specs = &all;
    }
    bool ok = true;
    for (size_t i = 0; ok && i < specs->count; i++) {
        const bool is_repeat = text_list_find(specs, specs->items[i]) < i;
        ok = is_repeat || open_one(specs->items[i], settings, set, error);
    }
    text_list_free(&all);
    return ok;
}

void inputs_close_allocators(struct allocator_set *set) {
    for (size_t i = 0; i < set->count; i++) {
        allocator_close(&set->allocators[i]);
    }
    free(set->allocators);
    *set = (struct allocator_set){0};
}

bool inputs_read_traces(const struct text_list *paths, struct trace_set *set, struct error *error) {
    struct text_list suite = {0};
    if (paths->count == 0) {
        char *const folder = home_path("traces");
        text_list_add(&suite, folder);
        free(folder);
        paths = &suite;
    }
    const bool ok = trace_set_read(paths, set, error);
    for (size_t t = 0; t < set->count; t++) {
        for (size_t n = 0; n < set->traces[t].notes.count; n++) {
            output_note("note: %s", set->traces[t].notes.items[n]);
        }
    }
    text_list_free(&suite);
    return ok;
}
