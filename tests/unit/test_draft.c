/* A commit that is killed, or that fails, at each of its changes to the disk. */
#include "unit.h"

#include "support/draft.h"
#include "support/files.h"
#include "support/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static const char *const old_names[] = {"key", "both", "sub/both", "gone", "old-only/gone", NULL};
static const char *const new_names[] = {"key", "both", "sub/both", "come", "new-only/come", NULL};

/* ---- These take the place of libc's, to stop a run at the change of our choice. */

static uint32_t changes_to_trouble; /* 0 for none */
static bool trouble_kills;

static bool meets_trouble(void) {
    if (changes_to_trouble == 0 || --changes_to_trouble > 0) {
        return false;
    }
    if (trouble_kills) {
        raise(SIGKILL);
    }
    errno = ENOSPC;
    return true;
}

int rename(const char *old, const char *new) {
    return meets_trouble() ? -1 : renameat(AT_FDCWD, old, AT_FDCWD, new);
}

int mkdir(const char *path, mode_t mode) {
    return !path_exists(path) && meets_trouble() ? -1 : mkdirat(AT_FDCWD, path, mode);
}

int remove(const char *filename) {
    return meets_trouble() ? -1 : unlink(filename) == 0 ? 0 : rmdir(filename);
}

/* ---- A folder with a set of files, each of which holds the set's letter */

static void write_set(const char *folder, const char *const *names, const char *letter) {
    for (; *names != NULL; names++) {
        char *const path = path_join(folder, *names);
        char *const parent = path_folder(path);
        struct error error;
        assert_true(folder_make(parent, &error) &&
                    file_write_text(parent, path_name(path), letter, &error));
        free(parent);
        free(path);
    }
}

static void start_over(void) {
    folder_remove("out");
    write_set("out", old_names, "o");
    write_set("out", (const char *const[]){"mine", "sub/mine", NULL}, "m");
}

/* 0 if there is no such file. */
static int letter_of(const char *name) {
    char *const path = path_join("out", name);
    FILE *const stream = fopen(path, "re");
    free(path);
    if (stream == NULL) {
        return 0;
    }
    const int letter = fgetc(stream);
    fclose(stream);
    return letter;
}

static size_t count_letter(const char *const *names, int letter) {
    size_t count = 0;
    for (; *names != NULL; names++) {
        count += letter_of(*names) == letter;
    }
    return count;
}

static void assert_not_mixed(void) {
    const bool is_new = letter_of("key") == 'n';
    assert_true(is_new || letter_of("key") == 'o');
    assert_int_equal(is_new ? count_letter(old_names, 'o') : count_letter(new_names, 'n'), 0);
    assert_int_equal(letter_of("mine"), 'm');
    assert_int_equal(letter_of("sub/mine"), 'm');
}

static void assert_whole(void) {
    assert_not_mixed();
    const bool is_new = letter_of("key") == 'n';
    assert_int_equal(count_letter(is_new ? new_names : old_names, letter_of("key")), 5);
    assert_false(path_exists(is_new ? "out/old-only" : "out/new-only"));
}

static bool commit_new_set(uint32_t troubled_change) {
    struct draft draft;
    struct error error;
    assert_true(draft_open(&draft, "out", &error));
    write_set(draft.path, new_names, "n");
    text_list_add_all(&draft.dropped, old_names);
    changes_to_trouble = troubled_change;
    const bool ok = draft_commit(&draft, "key", &error);
    draft_close(&draft, NULL);
    return ok;
}

static bool open_and_close(uint32_t troubled_change) {
    struct draft draft;
    struct error error;
    changes_to_trouble = troubled_change;
    const bool ok = draft_open(&draft, "out", &error);
    draft_close(&draft, NULL);
    return ok;
}

static void assert_next_run_makes_whole(void) {
    const int letter = letter_of("key");
    assert_true(open_and_close(0));
    assert_int_equal(letter_of("key"), letter);
    assert_whole();
    struct text_list hidden = {0};
    folder_list_starting("out", ".heapmark", &hidden);
    assert_int_equal(hidden.count, 0);
}

/* False if the action makes fewer changes than that. */
static bool kill_at(bool (*action)(uint32_t troubled_change), uint32_t change) {
    const pid_t child = fork();
    if (child == 0) {
        trouble_kills = true;
        _exit(action(change) ? 0 : 1);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(status == 0 || WTERMSIG(status) == SIGKILL);
    return status != 0;
}

static void a_kill_at_any_point_mixes_nothing(void **state) {
    (void)state;
    size_t outcomes[2] = {0};
    bool was_killed = true;
    for (uint32_t change = 1; was_killed; change++) {
        start_over();
        was_killed = kill_at(commit_new_set, change);
        assert_not_mixed();
        outcomes[letter_of("key") == 'n']++;
        /* The runs that clear up are killed too, each a little later than the last. */
        for (uint32_t later = 1; kill_at(open_and_close, later); later++) {
            assert_not_mixed();
        }
        assert_next_run_makes_whole();
    }
    assert_true(outcomes[0] >= 5 && outcomes[1] >= 5);
}

static void a_failure_at_any_point_mixes_nothing(void **state) {
    (void)state;
    size_t undone = 0;
    bool has_failed = true;
    for (uint32_t change = 1; has_failed; change++) {
        start_over();
        const bool ok = commit_new_set(change);
        has_failed = changes_to_trouble == 0;
        assert_not_mixed();
        if (ok || letter_of("key") == 'o') {
            assert_int_equal(letter_of("key"), ok ? 'n' : 'o');
            assert_whole();
            undone += !ok;
        }
        assert_next_run_makes_whole();
    }
    assert_true(undone >= 5);
}

static void a_folder_in_the_way_changes_nothing(void **state) {
    (void)state;
    start_over();
    write_set("out", (const char *const[]){"come/mine", NULL}, "m");
    assert_false(commit_new_set(0));
    assert_int_equal(count_letter(old_names, 'o'), 5);
    assert_int_equal(letter_of("come/mine"), 'm');
}

static void a_link_is_written_through(void **state) {
    (void)state;
    start_over();
    assert_int_equal(rename("out/both", "elsewhere"), 0);
    assert_int_equal(symlink("../elsewhere", "out/both"), 0);
    assert_true(commit_new_set(0));
    assert_whole();
    assert_int_equal(letter_of("../elsewhere"), 'n');
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_kill_at_any_point_mixes_nothing, scratch_enter,
                                        scratch_leave),
        cmocka_unit_test_setup_teardown(a_failure_at_any_point_mixes_nothing, scratch_enter,
                                        scratch_leave),
        cmocka_unit_test_setup_teardown(a_folder_in_the_way_changes_nothing, scratch_enter,
                                        scratch_leave),
        cmocka_unit_test_setup_teardown(a_link_is_written_through, scratch_enter, scratch_leave),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
