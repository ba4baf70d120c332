/* Students in folders and loose files. */
#include "roster_fixture.h"

#include "support/interrupt.h"

#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

static void a_folder_gives_mm_and_its_neighbours(void **state) {
    (void)state;
    put_file("student-a/labs/lab5/MM.C", "main");
    put_file("student-a/labs/lab5/mm-gc-1.c", "gc");
    put_file("student-a/labs/lab5/mm-realloc.c", "realloc");
    put_file("student-a/labs/lab5/list.h", "list");
    put_file("student-a/labs/lab5/mm-naive.c", "no");
    put_file("student-a/labs/far.h", "no");
    put_file("student-a/.old/mm.c", "no");
    put_file("student-a/__MACOSX/mm.c", "no");
    read_roster("student-a/|./student-a|student-a/.");
    assert_names("student-a");
    assert_files("student-a", "mm.c=main|list.h=list|mm-gc.c=gc|mm-realloc.c=realloc");
    assert_false(submission_named("student-a")->is_unpacked);
    assert_string_equal(submission_named("student-a")->students[0].canvas_id, "");
}

static void paths_are_named_and_told_apart(void **state) {
    (void)state;
    put_file("a/lab5/mm.c", "a");
    put_file("b/lab5/mm.c", "b");
    put_file("b/lab5/x.h", "x");
    put_file("=SUM(A1).c", "c");
    put_file("x.h", "no");
    put_file("Zoë Q\n/mm (1).c", "z");
    put_file("notes.pdf", "");
    put_file("._notes.pdf", "");
    put_file("__MACOSX/a/mm.c", "");
    put_file("out/mm.c", "");
    read_roster("b/lab5/mm.c|a/lab5|=SUM(A1).c|Zoë Q\n|notes.pdf|._notes.pdf|__MACOSX|out");
    assert_names("=SUM(A1)|Zoë Q?|a/lab5|b/lab5|notes.pdf");
    assert_files("=SUM(A1)", "mm.c=c");
    assert_files("b/lab5", "mm.c=b|x.h=x");
    assert_files("Zoë Q?", "mm.c=z");
    assert_problem("notes.pdf", "not a folder");
    assert_refused("a|nobody", "nobody: No such file");
    assert_refused("._notes.pdf", "no submissions");
}

static void rival_candidates_need_a_reason_to_win(void **state) {
    (void)state;
    put_file("same/mm.c", "1");
    put_file("same/mm - Copy.c", "1");
    put_file("rivals/mm.c", "1");
    put_file("rivals/mm-1.c", "2");
    put_file("built/mm.c", "1");
    put_file("built/lab/mm.c", "2");
    put_file("built/lab/Makefile", "");
    put_file("both/x/mm.c", "1");
    put_file("both/x/Makefile", "");
    put_file("both/y/mm.c", "2");
    put_file("both/y/mdriver.c", "");
    put_file("none/malloc.c", "");
    put_file("extra/mm.c", "1");
    put_file("extra/mm-gc.c", "1");
    put_file("extra/mm-gc-1.c", "2");
    read_roster("same|rivals|built|both|none|extra");
    assert_files("same", "mm.c=1");
    assert_int_equal(submission_named("same")->warnings.count, 0);
    assert_problem("rivals", "mm-1.c, mm.c");
    assert_files("built", "mm.c=2");
    assert_warning("built", "took lab/mm.c");
    assert_problem("both", "x/mm.c, y/mm.c");
    assert_problem("none", "no mm.c; found malloc.c");
    assert_files("extra", "mm.c=1");
    assert_warning("extra", "left out mm-gc.c");
}

static void the_only_path_may_be_a_class(void **state) {
    (void)state;
    put_file("student-a/lab5/mm.c", "a");
    put_file("student-b/essay.txt", "");
    put_file("out/copy/mm.c", "no");
    put_file("mdriver.c", "");
    assert_int_equal(read_roster(".")->count, 1);
    put_file("student-c.c", "c");
    PUT_ARCHIVE("student-a.zip", {"mm.c", .text = "zipped"});
    read_roster(".");
    assert_names("student-a|student-a.zip|student-b|student-c");
    assert_files("student-a.zip", "mm.c=zipped");
    assert_problem("student-b", "essay.txt");
    assert_note("as a class");
    assert_note("mdriver.c");
}

static void links_stay_at_home_and_odd_files_stay_shut(void **state) {
    (void)state;
    put_file("class/a/real.c", "a");
    put_file("class/ab/mm.c", "ab");
    put_file("class/c/x", "");
    put_file("class/d/x", "");
    put_file("class/e/mm.c", "");
    assert_int_equal(symlink("real.c", "class/a/mm.c"), 0);
    assert_int_equal(symlink("../ab/mm.c", "class/a/mm-gc.c"), 0);
    assert_int_equal(symlink("..", "class/a/loop"), 0);
    assert_int_equal(symlink("../ab/mm.c", "class/c/mm.c"), 0);
    assert_int_equal(mkfifo("class/d/mm.c", 0600), 0);
    assert_int_equal(truncate("class/e/mm.c", (4 << 20) + 1), 0);
    assert_int_equal(symlink("ab", "class/f"), 0);
    read_roster("class");
    assert_files("a", "mm.c=a");
    assert_warning("a", "mm-gc.c is a link");
    assert_problem("c", "mm.c is a link");
    assert_problem("d", "not a regular file");
    assert_problem("e", "4 MiB");
    assert_problem("f", "is a link");
    read_roster("class/ab/mm.c|class/c/mm.c|class/d/mm.c");
    assert_problem("c", "mm.c is a link");
    assert_problem("d", "not a regular file");
}

/* Last, because the flag cannot be cleared. */
static void an_interrupt_stops_the_reading(void **state) {
    (void)state;
    put_file("a/mm.c", "");
    signal(SIGTERM, SIG_DFL);
    interrupt_catch();
    raise(SIGTERM);
    assert_refused("a", "interrupted");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ROSTER_TEST(a_folder_gives_mm_and_its_neighbours),
        ROSTER_TEST(paths_are_named_and_told_apart),
        ROSTER_TEST(rival_candidates_need_a_reason_to_win),
        ROSTER_TEST(the_only_path_may_be_a_class),
        ROSTER_TEST(links_stay_at_home_and_odd_files_stay_shut),
        ROSTER_TEST(an_interrupt_stops_the_reading),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
