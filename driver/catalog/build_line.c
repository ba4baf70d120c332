#include "catalog/build_line.h"

#include "support/files.h"
#include "support/line_reader.h"

#include <glob.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t"

static const char marker[] = "heapmark-build:";

/* The folder's own name is no pattern, whatever it holds. */
static char *pattern_in(const char *folder, const char *word) {
    char *pattern = text_copy("");
    for (const char *at = folder; *word != '/' && *at != '\0'; at++) {
        text_append(&pattern, "%s%c", strchr("*?[\\", *at) != NULL ? "\\" : "", *at);
    }
    text_append(&pattern, "%s%s", *word != '/' ? "/" : "", word);
    return pattern;
}

static bool add_word(const char *source, const char *word, struct text_list *words,
                     struct error *error) {
    /* As in "-L lib", which is then one word. */
    char **const last = words->count > 0 ? &words->items[words->count - 1] : NULL;
    if (last != NULL && (text_equal(*last, "-L") || text_equal(*last, "-l"))) {
        text_append(last, "%s", word);
        return true;
    }
    if (*word == '-' || strpbrk(word, "*?") == NULL) {
        text_list_add(words, word);
        return true;
    }
    char *const folder = path_folder(source);
    char *const pattern = pattern_in(folder, word);
    glob_t matches = {0};
    const bool ok =
        glob(pattern, 0, NULL, &matches) == 0 ||
        FAIL(error, "no file matches %s; paths start from the folder of this file", word);
    for (size_t i = 0; i < matches.gl_pathc; i++) {
        const char *const path = matches.gl_pathv[i];
        text_list_add_format(words, "%s%s", *word != '/' ? "./" : "",
                             *word != '/' ? path + strlen(folder) + 1 : path);
    }
    globfree(&matches);
    free(pattern);
    free(folder);
    return ok;
}

static bool add_words(const char *source, const char *at, struct text_list *words,
                      struct error *error) {
    bool ok = true;
    for (at += strspn(at, BLANKS);
         ok && *at != '\0' && !text_has_prefix(at, "*/") && !text_has_prefix(at, "//");
         at += strspn(at, BLANKS)) {
        char *word = text_copy("");
        char quote = '\0';
        for (; *at != '\0' && (quote != '\0' || strchr(BLANKS, *at) == NULL); at++) {
            if (quote == '\0' ? *at == '"' || *at == '\'' : *at == quote) {
                quote = (char)(quote == '\0' ? *at : '\0');
            } else {
                text_append(&word, "%c", *at);
            }
        }
        ok = (quote == '\0' || FAIL(error, "a %c is not closed", quote)) &&
             add_word(source, word, words, error);
        free(word);
    }
    return ok;
}

bool build_line_read(const char *source, struct text_list *words, struct error *error) {
    struct line_reader reader;
    struct error ignored; /* what is not text is the compiler's to refuse */
    if (!line_reader_open(&reader, source, &ignored)) {
        return true;
    }
    bool ok = true;
    for (char *line = NULL; ok && line_reader_next(&reader, &line, &ignored) && line != NULL;) {
        const char *const text = line + strspn(line, BLANKS "/*");
        ok = !text_has_prefix(text, marker) ||
             add_words(source, text + strlen(marker), words, error);
    }
    if (!ok) {
        error_prefix(error, "line %" PRIu64 ": ", reader.line_number);
    }
    line_reader_close(&reader);
    return ok;
}
