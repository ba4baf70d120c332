#include "cli/thread_counts.h"

#include "support/files.h"
#include "trace/suite.h"

#include <string.h>

/* Copies of the whole suite would take many minutes. These are of real programs, and unlike. */
static const char *const suite_sample[] = {"real-bash.rep", "real-cc1.rep", "real-sqlite3.rep",
                                           NULL};

static bool read_list(const char *list, bool *is_wanted, struct error *error) {
    struct text_list pieces = {0};
    text_list_split(&pieces, list, ',');
    bool ok = true;
    for (size_t p = 0; ok && p < pieces.count; p++) {
        struct text_list words = {0};
        text_list_add_words(&words, pieces.items[p]);
        ok = words.count > 0;
        for (size_t w = 0; ok && w < words.count; w++) {
            uint64_t count = 0;
            ok = text_to_u64(words.items[w], &count) && count >= 1 && count <= MOST_COPIES;
            is_wanted[ok ? count : 0] = true;
        }
        text_list_free(&words);
    }
    text_list_free(&pieces);
    return ok || FAIL(error,
                      "--threads needs numbers from 1 to %u, with a comma and no blank between "
                      "them, as in 1,2,4; not '%s'",
                      MOST_COPIES, list);
}

/* After --threads 1 2 4, the shell has made traces of all but the first. */
static bool check_for_strays(const struct text_list *trace_paths, struct error *error) {
    for (size_t i = 0; i < trace_paths->count; i++) {
        const char *const path = trace_paths->items[i];
        if (*path != '\0' && path[strspn(path, "0123456789,")] == '\0' && !path_exists(path)) {
            return FAIL(error,
                        "%s: no such trace; write the numbers of --threads with commas and no "
                        "blanks, as in 1,2,4",
                        path);
        }
    }
    return true;
}

bool thread_counts_plan(const struct text_list *lists, const struct text_list *trace_paths,
                        struct scaling_plan *plan, struct error *error) {
    const bool is_suite =
        trace_paths->count == 0 || (trace_paths->count == 1 && suite_is_at(trace_paths->items[0]));
    *plan = (struct scaling_plan){.traces = is_suite ? suite_sample : NULL};
    bool is_wanted[MOST_COPIES + 1] = {false};
    bool ok = true;
    for (size_t i = 0; ok && i < lists->count; i++) {
        ok = read_list(lists->items[i], is_wanted, error);
    }
    for (uint32_t count = 1; count <= MOST_COPIES; count++) {
        if (is_wanted[count]) {
            plan->threads[plan->count++] = count;
        }
    }
    return ok && (lists->count == 0 || check_for_strays(trace_paths, error));
}
