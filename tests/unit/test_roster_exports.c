/* Canvas downloads, Gradescope exports and the gradebook. */
#include "roster_fixture.h"

static const char metadata[] = "---\n"
                               "submission_1:\n"
                               "  :submitters:\n"
                               "  - :name: Student Á\n"
                               "    :sid: '501'\n"
                               "  - :name: Student B\n"
                               "    :sid:\n"
                               "    :email: sb@example.edu\n"
                               "  :history:\n"
                               "  - :submitters:\n"
                               "    - :name: Former Partner\n"
                               "submission_2:\n"
                               "  :submitters:\n"
                               "  - :name: Student C\n";

static void canvas_files_are_grouped_by_user(void **state) {
    (void)state;
    PUT_ARCHIVE("inner.zip", {"lab5/mm.c", .text = "inner"});
    PUT_ARCHIVE("submissions.zip", {"student-a_101_1000_mm-1.c", .text = "new"},
                {"student-a_101_999_mm.c", .text = "old"},
                {"student-a_101_998_mm-gc.c", .text = "gc"},
                {"student_2_late_102_2000_mm.c", .text = "b"}, {"twin_103_3000_mm.c", .text = "c"},
                {"twin_10400_40000_20240101_notes.pdf", .text = ""},
                {"student_5_105_5000_lab5.zip", .file = "inner.zip"});
    read_roster("submissions.zip");
    assert_names("student-a|student_2|student_5|twin_103|twin_10400");
    assert_files("student-a", "mm.c=new|mm-gc.c=gc");
    assert_warning("student-a", "latest upload");
    assert_warning("student_2", "late");
    assert_student("student_2", 0, "102");
    assert_files("student_5", "mm.c=inner");
    assert_problem("twin_10400", "notes.pdf");
}

static void canvas_files_may_be_unzipped_or_globbed(void **state) {
    (void)state;
    put_file("all/a_1_10_mm.c", "a");
    put_file("all/a_1_11_x.h", "x");
    put_file("all/b_LATE_2_20_mm.c", "b");
    const char *const ways[] = {"all", "all/a_1_10_mm.c|all/a_1_11_x.h|all/b_LATE_2_20_mm.c"};
    for (size_t i = 0; i < 2; i++) {
        read_roster(ways[i]);
        assert_names("a|b");
        assert_files("a", "mm.c=a|x.h=x");
        assert_files("b", "mm.c=b");
    }
    put_file("all/mm.c", "starter");
    read_roster("all");
    assert_names("a|b|mm");
}

static void gradescope_names_come_from_the_metadata(void **state) {
    (void)state;
    PUT_ARCHIVE("export.zip", {"export/submission_1/mm.c", .text = "1"},
                {"export/submission_3/mm.c", .text = "3"},
                {"export/submission_metadata.yml", .text = metadata});
    put_file("x/submission_1/mm.c", "1");
    put_file("x/submission_3/mm.c", "3");
    put_file("x/submission_metadata.yml", metadata);
    const char *const ways[] = {"export.zip", "x", "x/submission_1|x/submission_3",
                                "x/submission_1|x/submission_3|x/submission_metadata.yml"};
    for (size_t i = 0; i < 4; i++) {
        read_roster(ways[i]);
        assert_names("Student C|Student Á + Student B|submission_3");
        assert_files("Student Á + Student B", "mm.c=1");
        assert_int_equal(submission_named("Student Á + Student B")->student_count, 2);
        assert_problem("Student C", "submission_2");
    }
    read_roster("x/submission_1");
    assert_names("Student Á + Student B");
    put_file("x/submission_metadata.yml", "a: [");
    read_roster("x");
    assert_names("submission_1|submission_3");
    assert_note("named after their folders");
}

static void the_gradebook_matches_only_what_is_sure(void **state) {
    (void)state;
    put_file("book.csv", "Student,ID,SIS User ID,SIS Login ID,Section\n"
                         "    Points Possible,,,,\n"
                         "\"One, Student\",1,501,s1,AA\n"
                         "\"Two, Student\",2,502,sb,AB\n"
                         "\"Thrée, Student\",3,503,s3,AA\n"
                         "\"Twin, Student\",4,504,s4,AA\n"
                         "\"Twin, Student\",5,505,s5,AA\n"
                         "\"Six, Student\",6,506,s6,AA\n"
                         "\"Seven, Student\",7,507,s7,AA\n"
                         "\"Eight, Student\",8,508,s8,AA\n"
                         "\"Student, Test\",9,,abc,AA\n");
    put_file("x/submission_1/mm.c", "");
    put_file("x/submission_metadata.yml", metadata);
    put_file("threestudent.c", "");
    put_file("Student Twin.c", "");
    put_file("renamed_6_60_mm.c", "");
    put_file("sevenstudent_77_70_mm.c", "");
    put_file("s8.c", "");
    read_roster("x|threestudent.c|Student Twin.c|renamed_6_60_mm.c|sevenstudent_77_70_mm.c|s8.c");
    assert_names("Seven, Student|Student C|Student Twin|Student Á + Student B|"
                 "Twin, Student (4)|Twin, Student (5)|renamed|s8|sevenstudent|threestudent");
    assert_student("Student Á + Student B", 0, "1");
    assert_student("Student Á + Student B", 1, "2");
    assert_student("threestudent", 0, "3");
    assert_student("s8", 0, "8");
    assert_student("Student Twin", 0, "");
    assert_student("Seven, Student", 0, "7");
    assert_string_equal(submission_named("renamed")->students[0].name, "Six, Student");
    assert_string_equal(submission_named("renamed")->students[0].section, "AA");
    assert_problem("Twin, Student (4)", "check Student Twin");
    assert_note("sevenstudent: no single student");
    put_file("book.csv", "Student,Section\n");
    assert_refused("s8.c", "'ID'");
}

static const char book[] = "Student,ID,SIS User ID,SIS Login ID\n"
                           "\"Zed, Student\",10001,501,zed\n"
                           "\"Eve, Student\",10002,502,eve\n";

static void a_posing_folder_takes_nobodys_row(void **state) {
    (void)state;
    put_file("book.csv", book);
    put_file("zed/mm.c", "real");
    put_file("poser/z_10001_9_mm.c", "fake");
    PUT_ARCHIVE("poser.zip", {"lab/z_10001_9_mm.c", .text = "fake"});
    const char *const ways[] = {"zed|poser", "poser.zip|zed", "poser/z_10001_9_mm.c|zed"};
    for (size_t i = 0; i < 3; i++) {
        read_roster(ways[i]);
        assert_names("Eve, Student|z|zed");
        assert_student("z", 0, "");
        assert_student("zed", 0, "");
        assert_note("both fit Zed, Student");
        assert_note("/poser");
        assert_note("/zed)");
    }
    put_file("x/submission_1/mm.c", "fake");
    put_file("x/submission_metadata.yml", metadata);
    put_file("Student Zed/mm.c", "real");
    read_roster("x|Student Zed");
    assert_student("Student Á + Student B", 0, "");
    assert_student("Student Zed", 0, "");
    put_file("eve/z_10001_9_mm.c", "fake");
    put_file("other.c", "");
    read_roster("eve|other.c");
    assert_student("z", 0, "");
    assert_problem("Eve, Student", "check z");
}

static void uploads_from_two_places_never_join(void **state) {
    (void)state;
    put_file("zed_10001_5_mm.c", "real");
    put_file("poser/z_10001_9_mm.c", "fake");
    read_roster("zed_10001_5_mm.c|poser");
    assert_files("zed", "mm.c=real");
    assert_student("zed", 0, "");
    assert_student("z", 0, "");
    assert_note("does not get Canvas ID 10001");
}

static void one_student_is_never_a_class(void **state) {
    (void)state;
    put_file("sub/lab5/mm.c", "new");
    put_file("sub/lab5/Makefile", "");
    put_file("sub/backup/mm.c", "old");
    read_one_student("sub");
    assert_files("sub", "mm.c=new");
    put_file("sub/zed_10001_9_mm.c", "fake");
    read_one_student("sub");
    assert_files("sub", "mm.c=new");
}

static void a_later_upload_wins_or_is_flagged(void **state) {
    (void)state;
    put_file("all/a_1_10_mm.c", "old");
    put_file("all/a_1_9_mm-gc.c", "gc");
    PUT_ARCHIVE("all/a_1_11_lab.zip", {"lab/mm.c", .text = "new"});
    put_file("all/b_2_20_mm.c", "b");
    put_file("all/b_2_21_mm_final.c", "final");
    put_file("all/c_3_30_lab.zip", "damaged");
    put_file("all/c_3_31_mm.c", "c");
    put_file("all/c_3_32_mm-gc.c", "gc");
    put_file("all/d_4_40_mm.c", "d");
    put_file("all/d_4_41_lab.zip", "damaged");
    read_roster("all");
    assert_files("a", "mm.c=new");
    assert_warning("a", "a_1_9_mm-gc.c");
    assert_files("b", "mm.c=b");
    assert_warning("b", "b_2_21_mm_final.c");
    assert_int_equal(submission_named("c")->warnings.count, 0);
    assert_problem("d", "d_4_41_lab.zip");
}

static void a_header_that_canvas_renamed_is_still_included(void **state) {
    (void)state;
    put_file("all/a_1_10_mm-1.c", "#include \"list.h\"");
    put_file("all/a_1_11_list-1.h", "new");
    put_file("all/b_2_20_list.h", "old");
    put_file("all/b_2_21_list-1.h", "new");
    put_file("all/b_2_22_mm.c", "b");
    PUT_ARCHIVE("all/c_3_30_lab.zip", {"mm.c", .text = "c"}, {"utf.h", .text = "any"},
                {"utf-8.h", .text = "eight"});
    read_roster("all");
    assert_files("a", "mm.c=#include \"list.h\"|list-1.h=new|list.h=new");
    assert_files("b", "mm.c=b|list-1.h=new|list.h=new");
    assert_warning("b", "the latest upload");
    assert_files("c", "mm.c=c|utf-8.h=eight|utf.h=any");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ROSTER_TEST(canvas_files_are_grouped_by_user),
        ROSTER_TEST(canvas_files_may_be_unzipped_or_globbed),
        ROSTER_TEST(gradescope_names_come_from_the_metadata),
        ROSTER_TEST(the_gradebook_matches_only_what_is_sure),
        ROSTER_TEST(a_posing_folder_takes_nobodys_row),
        ROSTER_TEST(uploads_from_two_places_never_join),
        ROSTER_TEST(one_student_is_never_a_class),
        ROSTER_TEST(a_later_upload_wins_or_is_flagged),
        ROSTER_TEST(a_header_that_canvas_renamed_is_still_included),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
