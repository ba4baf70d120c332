/* The word size that a lab's Makefile asks for. */
#include "lab/build/makefile.h"
#include "support/files.h"
#include "support/memory.h"
#include "unit.h"

#include <stdlib.h>
#include <unistd.h>

#define RULE "mdriver: mdriver.o mm.o\n"

static void test_the_word_size_is_read_or_left_unknown(void **unused) {
    (void)unused;
    static const struct {
        const char *text;
        uint32_t bits;
    } cases[] = {
        {"CFLAGS = -Wall -O2 -m32\n" RULE, 32},
        {"CFLAGS=-m32# for the lab\r\n" RULE, 32},
        {"CC = gcc \\\n\t-m32\\\n\t-g\n" RULE, 32},
        {"ifdef DEBUG\nCFLAGS = -g\nendif\nCFLAGS += -m32\n" RULE, 32},
        {"CFLAGS = -Wall -g\n" RULE, 64},
        {"# CFLAGS = -m32\nCFLAGS = -O2 #-m32\n" RULE, 64},
        {"# CFLAGS = -g \\\n -m32\n" RULE, 64},
        {"CFLAGS = -Wshorten-64-to-32 -m32x\n-include mm.d\n" RULE, 64},
        {"ifeq ($(BITS),32)\nCFLAGS = -m32\nendif\n" RULE, 0},
        {"NARROW = -m32\nWIDE = -m64\n" RULE, 0},
        {"include flags.mk\n" RULE, 0},
        {"report.pdf: report.tex\n", 0},
    };
    struct error error;
    char *const folder = folder_make_scratch(NULL, &error);
    assert_int_equal(chdir(folder), 0);
    assert_int_equal(makefile_bits(), 0);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_true(file_write_text(".", "Makefile", cases[i].text, &error));
        if (makefile_bits() != cases[i].bits) {
            fail_msg("%s", cases[i].text);
        }
    }
    assert_true(file_write_text(".", "makefile", cases[0].text, &error));
    assert_int_equal(makefile_bits(), 32);
    folder_drop_scratch(folder);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_word_size_is_read_or_left_unknown)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
