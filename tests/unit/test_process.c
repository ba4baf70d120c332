#include "unit.h"

#include "support/clock.h"
#include "support/process.h"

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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_killed_child_tells_the_cpu_time_of_its_life),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
