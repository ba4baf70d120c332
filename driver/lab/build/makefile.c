#include "lab/build/makefile.h"

#include "support/files.h"
#include "support/line_reader.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

struct findings {
    bool is_for_lab;
    bool has_32;
    bool has_64;
    bool has_include;
    bool has_conditional_size;
    bool is_in_comment; /* which a backslash carries on to the next line */
    uint32_t open_conditions;
};

static void note_directive(const char *word, struct findings *findings) {
    static const char *const conditions[] = {"ifeq", "ifneq", "ifdef", "ifndef"};
    for (size_t i = 0; i < COUNT_OF(conditions); i++) {
        findings->open_conditions += text_equal(word, conditions[i]);
    }
    findings->open_conditions -= text_equal(word, "endif") && findings->open_conditions > 0;
    findings->has_include |= text_equal(word, "include");
}

static void note_line(char *line, struct findings *findings) {
    static const char separators[] = " \t=:;,()\\\"'";
    const size_t length = findings->is_in_comment ? 0 : strcspn(line, "#");
    findings->is_in_comment = line[length] != '\0' && text_has_suffix(line, "\\");
    line[length] = '\0';
    char *rest = NULL;
    const char *word = strtok_r(line, separators, &rest);
    if (word != NULL) {
        note_directive(word, findings);
    }
    for (; word != NULL; word = strtok_r(NULL, separators, &rest)) {
        const bool is_32 = text_equal(word, "-m32");
        const bool is_64 = text_equal(word, "-m64");
        findings->has_32 |= is_32;
        findings->has_64 |= is_64;
        findings->has_conditional_size |= (is_32 || is_64) && findings->open_conditions > 0;
        findings->is_for_lab |= text_equal(word, "mdriver");
    }
}

uint32_t makefile_bits(void) {
    static const char *const names[] = {"GNUmakefile", "makefile", "Makefile"}; /* make's order */
    size_t i = 0;
    while (i + 1 < COUNT_OF(names) && !path_exists(names[i])) {
        i++;
    }
    struct findings found = {0};
    struct text_list lines = {0};
    struct error ignored; /* the course has a word size too */
    const bool is_read = file_read_lines(names[i], &lines, &ignored);
    for (size_t l = 0; l < lines.count; l++) {
        note_line(lines.items[l], &found);
    }
    text_list_free(&lines);
    if (!is_read || !found.is_for_lab || found.has_conditional_size) {
        return 0;
    }
    if (found.has_32) {
        return found.has_64 ? 0 : 32;
    }
    return found.has_64 || !found.has_include ? 64 : 0;
}
