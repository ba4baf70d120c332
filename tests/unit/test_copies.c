#include "unit.h"

#include "support/memory.h"
#include "trace/copies.h"
#include "trace/generate/generate.h"
#include "trace/read.h"

#include <stdlib.h>

static struct trace parsed(const char *text) {
    struct trace trace;
    struct error error;
    if (!trace_read(scratch_text(text), &trace, &error)) {
        fail_msg("%s", error.message);
    }
    return trace;
}

static struct trace copied(const struct trace *original, uint32_t count) {
    struct trace copies;
    struct error error;
    if (!copies_make(original, count, &copies, &error)) {
        fail_msg("%s", error.message);
    }
    return copies;
}

/* Up to `most` lines, as a file would have them, with "|" after each. The caller frees it. */
static char *spelled(const struct trace *trace, uint32_t most) {
    char *text = text_copy("");
    for (uint32_t r = 0, m = 0; r + m < most && r + m < trace->count + trace->mark_count;) {
        text_append(&text, "%s|",
                    trace_is_mark_next(trace, r, m)
                        ? trace_mark_text(trace, &trace->marks[m++]).text
                        : trace_request_text(trace, r++).text);
    }
    return text;
}

static void a_short_trace_is_repeated_with_its_leftovers_freed(void **state) {
    (void)state;
    struct trace original = parsed("a 7 10\np 500\nm 8 64 20\nu 8 5\nf -1\nr 7 0\nc 9 30\n");
    struct trace copies = copied(&original, 1);
    char *const text = spelled(&copies, 10);
    assert_string_equal(text, "t 1|a 7 10|m 8 64 20|u 8 5|f -1|r 7 0|c 9 30|f 9|f 8|a 7 10|");
    assert_true(trace_is_threaded(&copies));
    assert_int_equal(copies.threads_at_once, 1);
    assert_int_equal(copies.count, 20000 * 7 - 2);
    assert_int_equal(copies.peak_payload_bytes, original.peak_payload_bytes);
    assert_int_equal(copies.peak_touched_bytes, original.peak_touched_bytes);
    assert_int_equal(copies.lines[5], 7);
    assert_int_equal(copies.lines[copies.count - 1], 7);
    free(text);
    trace_free(&copies);
    trace_free(&original);
}

static void a_threaded_trace_keeps_its_threads_and_their_exits(void **state) {
    (void)state;
    struct trace original = parsed("a 0 8\nt 50\nf 0\na 1 9\nx 50\nt 3\nx 3\nt 60\nf 1\n");
    struct trace copies = copied(&original, 2);
    char *const text = spelled(&copies, 100);
    assert_string_equal(text, "t 1|a 0 8|t 2|f 0|a 1 9|x 2|t 3|f 1|"
                              "t 4|a 0 8|t 5|f 0|a 1 9|x 5|t 6|f 1|x 1|x 3|x 4|x 6|");
    free(text);
    trace_free(&copies);
    trace_free(&original);
}

static void large_blocks_and_very_many_copies_are_repeated_less(void **state) {
    (void)state;
    struct trace original = parsed("a 0 100000000\nf 0\n");
    assert_int_equal(copies_repeats(&original, 1), 2);
    trace_free(&original);
    original = parsed("a 0 1\nf 0\n");
    assert_int_equal(copies_repeats(&original, 128), 50000);
    assert_int_equal(copies_repeats(&original, 512), 12500);
    trace_free(&original);
}

static void more_threads_than_a_trace_holds_are_refused(void **state) {
    (void)state;
    struct trace original = parsed("t 1\na 0 8\nt 2\na 1 8\nt 3\nf 0\n");
    struct trace copies = copied(&original, MOST_COPIES / 3);
    struct error error;
    assert_int_equal(copies.lane_count, TRACE_MAX_LANES);
    assert_false(copies_fit(&original, MOST_COPIES / 3 + 1, &error));
    assert_contains(error.message, original.path);
    assert_contains(error.message, "1026");
    trace_free(&copies);
    trace_free(&original);
}

/* Each thread makes the original's requests in their order, and only on blocks of its own. */
static void assert_each_thread_is_a_copy(const struct trace *original, const struct trace *copies,
                                         uint32_t count) {
    uint32_t *const made = memory_new(count + 1, sizeof *made);
    uint64_t *const owners = memory_new(copies->slot_count, sizeof *owners);
    uint64_t thread = 0;
    for (uint32_t r = 0, m = 0; r < copies->count; r++) {
        for (; trace_is_mark_next(copies, r, m); m++) {
            thread = copies->marks[m].amount;
            assert_in_range(thread, 1, count);
        }
        const struct request *const request = &copies->requests[r];
        const uint32_t index = made[thread]++ % original->count;
        assert_int_equal(request->kind, original->requests[index].kind);
        assert_int_equal(request->bytes, original->requests[index].bytes);
        assert_int_equal(copies->lines[r], original->lines[index]);
        assert_true(!request_takes_block(request) || owners[request->slot] == thread);
        assert_true(made[thread] <= made[count] + 1000);
        owners[request->slot] = thread;
    }
    for (uint32_t t = 1; t <= count; t++) {
        assert_int_equal(made[t], original->count * copies_repeats(original, count));
    }
    free(owners);
    free(made);
}

static void copies_take_turns_and_share_no_block(void **state) {
    (void)state;
    static const char *const names[] = {"random", "realloc", "power-law"};
    for (uint32_t i = 0; i < COUNT_OF(names); i++) {
        const struct pattern *const pattern = pattern_find(names[i]);
        const struct recipe recipe = {i, 1234, pattern->min_bytes, pattern->max_bytes};
        struct trace original;
        struct error error;
        assert_true(trace_generate(pattern, &recipe, &original, &error));
        struct trace copies = copied(&original, i + 1);
        assert_each_thread_is_a_copy(&original, &copies, i + 1);
        trace_free(&copies);
        trace_free(&original);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_short_trace_is_repeated_with_its_leftovers_freed),
        cmocka_unit_test(a_threaded_trace_keeps_its_threads_and_their_exits),
        cmocka_unit_test(large_blocks_and_very_many_copies_are_repeated_less),
        cmocka_unit_test(more_threads_than_a_trace_holds_are_refused),
        cmocka_unit_test(copies_take_turns_and_share_no_block),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
