/* What a killed run leaves is cleared, and nothing else. */
#include "unit.h"

#include "support/files.h"
#include "support/memory.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static size_t count_hidden(void) {
    struct text_list names = {0};
    folder_list_starting(".", ".heapmark", &names);
    const size_t count = names.count;
    text_list_free(&names);
    return count;
}

/* A run that has stopped with a scratch folder, that folder's lock, and a file half written. */
static pid_t start_run(void) {
    const pid_t child = fork();
    if (child == 0) {
        struct error error;
        struct new_file file;
        const char *const folder = folder_make_scratch(".", &error);
        if (folder != NULL && file_write_text(folder, "inner", "text", &error) &&
            new_file_open(&file, "unfinished", &error)) {
            raise(SIGSTOP);
        }
        _exit(1);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, WUNTRACED), child);
    assert_true(WIFSTOPPED(status));
    return child;
}

static void kill_run(pid_t child) {
    kill(child, SIGKILL);
    assert_int_equal(waitpid(child, NULL, 0), child);
}

static void the_next_run_clears_only_a_dead_one(void **state) {
    (void)state;
    const pid_t first = start_run();
    const pid_t second = start_run();
    const size_t while_both_live = count_hidden();
    kill_run(first);
    const pid_t third = start_run();
    const size_t after_a_kill = count_hidden();
    kill_run(second);
    kill_run(third);
    assert_int_equal(while_both_live, 6);
    assert_int_equal(after_a_kill, 6);
    struct error error;
    assert_true(file_write_text(".", "next", "", &error));
    assert_int_equal(count_hidden(), 0);
}

static void make_folder_with_file(const char *folder) {
    struct error error;
    assert_true(folder_make(folder, &error) && file_write_text(folder, "kept", "", &error));
}

static void make_empty_file(const char *path) {
    fclose(memory_checked(fopen(path, "we")));
}

static void other_names_and_links_are_spared(void **state) {
    make_folder_with_file("mine");
    make_folder_with_file(".heapmark-AbC123"); /* an earlier release's, which has no lock */
    make_empty_file(".heapmark.ini");
    make_empty_file(".heapmark.0123456789abcdef");
    assert_int_equal(symlink("mine", ".heapmark.0123456789abcdef.d"), 0);
    scratch_clear_abandoned(*state);
    assert_false(path_exists(".heapmark.0123456789abcdef"));
    assert_true(path_exists("mine/kept"));
    assert_true(path_exists(".heapmark-AbC123/kept"));
    assert_true(path_exists(".heapmark.ini"));
}

static void another_user_is_spared(void **state) {
    make_empty_file(".heapmark.0123456789abcdef");
    if (chown(".heapmark.0123456789abcdef", geteuid() + 1, getegid()) != 0) {
        skip();
    }
    scratch_clear_abandoned(*state);
    assert_int_equal(count_hidden(), 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(the_next_run_clears_only_a_dead_one, scratch_enter,
                                        scratch_leave),
        cmocka_unit_test_setup_teardown(other_names_and_links_are_spared, scratch_enter,
                                        scratch_leave),
        cmocka_unit_test_setup_teardown(another_user_is_spared, scratch_enter, scratch_leave),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
