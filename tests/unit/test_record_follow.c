/* Following a log as it grows must give the trace that reading it afterwards gives. */
#include "unit.h"

#include "support/files.h"
#include "support/memory.h"
#include "support/random.h"
#include "trace/read.h"
#include "trace/record/follow.h"
#include "trace/record/read.h"

#include <stdlib.h>

enum {
    PID = 41,
    MOST_WORDS = 200000,
    ADDRESSES = 300
};

struct growing_log {
    char *folder;
    char *path;
    struct record_log head;
    uint64_t words[MOST_WORDS + RECORD_REALLOC];
    uint64_t seed;
};

static uint64_t some_address(struct growing_log *log) {
    return (1 + random_mix(log->seed++) % ADDRESSES) * 16 << RECORD_KIND_BITS;
}

/* Events of all three lengths, so that steps end inside them. */
static void flush_until(struct growing_log *log, uint64_t count) {
    struct record_header *const header = &log->head.header;
    while (header->flushed_words < count) {
        uint64_t *const event = log->words + header->flushed_words;
        const uint64_t kind = RECORD_FREE + random_mix(log->seed++) % 3;
        event[0] = some_address(log) | kind;
        event[1] = random_mix(log->seed++) % 1000;
        event[2] = some_address(log);
        header->flushed_words += kind;
    }
    header->total_words = header->flushed_words;
    FILE *const file = fopen(log->path, "w");
    assert_non_null(file);
    assert_int_equal(fwrite(&log->head, sizeof log->head, 1, file), 1);
    assert_int_equal(fwrite(log->words, sizeof *log->words, header->flushed_words, file),
                     header->flushed_words);
    assert_int_equal(fclose(file), 0);
}

static void start_program(struct growing_log *log, uint64_t nanoseconds) {
    log->head.header = (struct record_header){.pid = PID, .start_nanoseconds = nanoseconds};
}

static int set_up(void **state) {
    struct error error;
    struct growing_log *const log = memory_new(1, sizeof *log);
    log->folder = folder_make_scratch(NULL, &error);
    log->path = path_join(log->folder, "41-7");
    start_program(log, 1);
    *state = log;
    return 0;
}

static int tear_down(void **state) {
    struct growing_log *const log = *state;
    folder_drop_scratch(log->folder);
    free(log->path);
    free(log);
    return 0;
}

static uint32_t catch_up(struct follower *follower, const struct growing_log *log) {
    uint32_t steps = 0;
    while (follower_step(follower, log->folder, PID)) {
        steps++;
    }
    return steps;
}

static struct trace finished(const struct growing_log *log, struct transcript *transcript,
                             uint64_t words_read) {
    struct error error;
    struct trace trace;
    const char *const path = scratch_text("");
    assert_non_null(transcript);
    assert_true(record_read_rest(log->path, &words_read, transcript, &error));
    assert_true(transcript_save(transcript, path, &error));
    assert_true(trace_read(path, &trace, &error));
    transcript_free(transcript);
    return trace;
}

static void assert_head_start(struct follower *follower, const struct growing_log *log,
                              uint64_t expected_words) {
    struct error error;
    uint64_t words_read = 0;
    struct transcript *const head_start = follower_take(follower, &log->head.header, &words_read);
    assert_int_equal(words_read, expected_words);
    struct trace followed = finished(log, head_start, words_read);
    struct trace whole = finished(log, transcript_new((struct transcript_style){0}, &error), 0);
    assert_int_equal(followed.count, whole.count);
    assert_memory_equal(followed.requests, whole.requests, whole.count * sizeof *whole.requests);
    trace_free(&followed);
    trace_free(&whole);
    follower_free(follower);
}

static void assert_no_head_start(struct follower *follower, const struct growing_log *log) {
    uint64_t words_read = 1;
    assert_null(follower_take(follower, &log->head.header, &words_read));
    assert_int_equal(words_read, 0);
    follower_free(follower);
}

static void a_head_start_changes_nothing_in_the_trace(void **state) {
    struct growing_log *const log = *state;
    struct follower follower = {0};
    assert_int_equal(catch_up(&follower, log), 0);
    flush_until(log, 1000);
    assert_false(follower_step(&follower, log->folder, PID / 10));
    assert_int_equal(catch_up(&follower, log), 1);
    flush_until(log, 190000);
    assert_int_equal(catch_up(&follower, log), 3);
    const uint64_t followed_words = log->head.header.flushed_words;
    flush_until(log, MOST_WORDS);
    assert_head_start(&follower, log, followed_words);
}

static void an_exec_starts_it_afresh(void **state) {
    struct growing_log *const log = *state;
    struct follower follower = {0};
    flush_until(log, 1000);
    catch_up(&follower, log);
    start_program(log, 2);
    flush_until(log, 2000);
    catch_up(&follower, log);
    assert_head_start(&follower, log, log->head.header.flushed_words);
}

static void an_exec_after_the_last_step_drops_it(void **state) {
    struct growing_log *const log = *state;
    struct follower follower = {0};
    flush_until(log, 1000);
    assert_int_equal(catch_up(&follower, log), 1);
    start_program(log, 2);
    flush_until(log, 2000);
    assert_no_head_start(&follower, log);
}

static void damage_is_left_for_the_last_reading_to_name(void **state) {
    struct growing_log *const log = *state;
    struct follower follower = {0};
    flush_until(log, 1000);
    assert_int_equal(catch_up(&follower, log), 1);
    log->words[log->head.header.flushed_words++] = 0;
    flush_until(log, 2000);
    assert_int_equal(catch_up(&follower, log), 0);
    assert_no_head_start(&follower, log);

    struct error error;
    struct transcript *const transcript = transcript_new((struct transcript_style){0}, &error);
    assert_false(record_read_rest(log->path, &(uint64_t){0}, transcript, &error));
    assert_contains(error.message, "the log is damaged");
    transcript_free(transcript);
}

#define WITH_LOG(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_LOG(a_head_start_changes_nothing_in_the_trace),
        WITH_LOG(an_exec_starts_it_afresh),
        WITH_LOG(an_exec_after_the_last_step_drops_it),
        WITH_LOG(damage_is_left_for_the_last_reading_to_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
