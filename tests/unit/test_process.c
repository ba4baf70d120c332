#include "unit.h"

#include "support/clock.h"
#include "support/process.h"

#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static void a_killed_child_tells_the_cpu_time_of_its_life(void **state) {
    (void)state;
    const double busy_seconds = 0.02;
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    const pid_t child = fork();
    if (child == 0) {
        while ((double)clock_cpu_nanoseconds() * 1e-9 < busy_seconds) {
        }
        close(ends[1]);
        pause();
        _exit(0);
    }
    assert_true(child > 0);
    close(ends[1]);
    uint8_t byte = 0;
    assert_int_equal(read(ends[0], &byte, 1), 0);
    close(ends[0]);
    double seconds = 0;
    const int status = process_finish(child, &seconds);
    assert_true(WIFSIGNALED(status));
    assert_true(seconds >= busy_seconds);
}

static void time_suspended_is_not_held_against_a_child(void **state) {
    (void)state;
    const char *const arguments[] = {"sh", "-c", "kill -STOP $PPID; sleep 1.1; kill -CONT $PPID",
                                     NULL};
    struct process_outcome outcome;
    struct error error;
    assert_true(process_run(&(struct process_setup){.arguments = arguments}, 1, &outcome, &error));
    assert_true(outcome.succeeded);
    free(outcome.output);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_killed_child_tells_the_cpu_time_of_its_life),
        cmocka_unit_test(time_suspended_is_not_held_against_a_child),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
