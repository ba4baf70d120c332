/*
 * Delta debugging: an edit is tried on each half of the trace, then on each quarter, and so on
 * down to single blocks or requests, and is kept wherever the failure stays. k blocks that matter
 * among n are found in about 2 k log n tries, most of them on short traces.
 */
#include "trace/shrink/shrink.h"

#include "trace/shrink/edit.h"

struct search {
    const struct shrink_test *test;
    struct trace best;
    uint32_t block_count;
    uint32_t failing_request;
    uint64_t edits_kept;
    bool is_over; /* from here on, no edit is tried */
    bool has_error;
    struct error *error;
};

static uint32_t lesser(uint32_t left, uint32_t right) {
    return left < right ? left : right;
}

/* A mark that was dropped comes back if the request after it would have no thread. */
static bool is_smaller(const struct edit *edit, const struct trace *edited,
                       const struct trace *old) {
    return edit->kind != EDIT_DROP_MARKS || edited->mark_count < old->mark_count;
}

/* True if the edit was kept. */
static bool try_edit(struct search *search, struct edit edit) {
    if (search->is_over || !edit_changes(&edit, &search->best)) {
        return false;
    }
    struct trace candidate;
    uint32_t block_count = 0;
    struct shrink_answer answer = {0};
    /* The courses' drivers refuse a trace without a block. */
    search->has_error =
        !edit_apply(&edit, &search->best, &candidate, &block_count, search->error) ||
        (block_count > 0 && is_smaller(&edit, &candidate, &search->best) &&
         !search->test->ask(search->test->context, &candidate, &answer, search->error));
    search->is_over = search->has_error || answer.ends_search;
    if (search->has_error || !answer.fails) {
        trace_free(&candidate);
        return false;
    }
    trace_free(&search->best);
    search->best = candidate;
    search->block_count = block_count;
    search->failing_request = answer.request;
    search->edits_kept++;
    return true;
}

/*
 * Drops what follows the failure. This needs a test too, because some checks run only at a trace's
 * peak or end.
 */
static void cut_at_failure(struct search *search) {
    try_edit(search, (struct edit){.kind = EDIT_DROP_REQUESTS,
                                   .start = search->failing_request + 1,
                                   .end = search->best.count});
}

static uint32_t extent(const struct search *search, enum edit_kind kind) {
    return kind == EDIT_DROP_BLOCKS  ? search->block_count
           : kind == EDIT_DROP_MARKS ? search->best.mark_count
                                     : search->best.count;
}

/* From the end, so that an edit does not renumber what is still to be tried. */
static void try_in_pieces(struct search *search, struct edit edit, uint32_t length) {
    edit.end = extent(search, edit.kind);
    while (edit.end > 0 && !search->is_over) {
        edit.start = edit.end - lesser(length, edit.end);
        if (try_edit(search, edit)) {
            cut_at_failure(search);
        }
        edit.end = lesser(edit.start, extent(search, edit.kind));
    }
}

static void try_everywhere(struct search *search, struct edit edit) {
    uint32_t length = extent(search, edit.kind);
    do {
        length = (lesser(length, extent(search, edit.kind)) + 1) / 2;
        try_in_pieces(search, edit, length);
    } while (length > 1);
}

/* Lowers the size of request `start`, and with it every equal size before `end`. */
static void bisect_size(struct search *search, uint32_t start, uint32_t end) {
    struct edit edit = {.kind = EDIT_LOWER_SIZES,
                        .start = start,
                        .end = end,
                        .old_bytes = search->best.requests[start].bytes};
    uint64_t too_small = 0;
    while (edit.old_bytes - too_small > 1) {
        edit.new_bytes = too_small + (edit.old_bytes - too_small) / 2;
        if (try_edit(search, edit)) {
            edit.old_bytes = edit.new_bytes;
        } else {
            too_small = edit.new_bytes;
        }
    }
}

static bool is_first_of_equal_sizes(const struct trace *trace, uint32_t index) {
    bool has_equal = false;
    for (uint32_t i = 0; i < trace->count; i++) {
        if (i != index && trace->requests[i].bytes == trace->requests[index].bytes) {
            if (i < index) {
                return false;
            }
            has_equal = true;
        }
    }
    return has_equal;
}

/* A failure may need equal sizes to stay equal, so they are lowered together first, then singly. */
static void lower_sizes(struct search *search) {
    const struct edit halve_all = {.kind = EDIT_HALVE_SIZES, .end = UINT32_MAX};
    try_everywhere(search, (struct edit){.kind = EDIT_LOWER_SIZES, .new_bytes = 1});
    while (try_edit(search, halve_all)) {
    }
    for (uint32_t i = 0; i < search->best.count && !search->is_over; i++) {
        if (is_first_of_equal_sizes(&search->best, i)) {
            bisect_size(search, i, search->best.count);
        }
        bisect_size(search, i, i + 1);
    }
}

/* Lowering a size takes many tries, so it waits until no more requests can be dropped. */
static void reduce(struct search *search) {
    uint64_t kept_before = 0;
    do {
        kept_before = search->edits_kept;
        cut_at_failure(search);
        try_edit(search, (struct edit){.kind = EDIT_DROP_MARKS, .end = search->best.mark_count});
        try_everywhere(search, (struct edit){.kind = EDIT_DROP_BLOCKS});
        try_everywhere(search, (struct edit){.kind = EDIT_DROP_REQUESTS});
        try_everywhere(search, (struct edit){.kind = EDIT_DROP_MARKS});
        try_everywhere(search, (struct edit){.kind = EDIT_MAKE_PLAIN});
        if (search->edits_kept == kept_before) {
            lower_sizes(search);
        }
    } while (search->edits_kept != kept_before);
}

bool trace_shrink(const struct trace *trace, uint32_t request, const struct shrink_test *test,
                  struct trace *small, struct error *error) {
    struct search search = {.test = test, .failing_request = request, .error = error};
    search.has_error =
        !edit_apply(&(struct edit){0}, trace, &search.best, &search.block_count, error);
    if (!search.has_error) {
        reduce(&search);
    }
    if (search.has_error) {
        trace_free(&search.best);
    }
    *small = search.best;
    return !search.has_error;
}
