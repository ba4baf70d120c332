#include "catalog/scaffold.h"

#include "support/files.h"
#include "support/home.h"
#include "support/line_reader.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

static const char include[] = "#include \"";

struct copy {
    const char *design;
    char *name;
    struct text_list sources; /* under include/: the design's file, then its headers */
    struct text_list texts;   /* of each, as it will be written */
};

static bool find_source(struct scaffold *scaffold, struct text_list *sources, struct error *error) {
    if (scaffold->design == NULL) {
        text_list_add_format(sources, "template/starter%s.c",
                             scaffold->is_collector ? "-collector" : "");
        return true;
    }
    struct text_list designs = {0};
    home_list_stems("include", ".c", &designs);
    const size_t malloc_count = designs.count;
    home_list_stems("include/collectors", ".c", &designs);
    const size_t place = text_list_find(&designs, scaffold->design);
    char *const known = text_list_join(&designs, ", ");
    const bool ok = (place < designs.count ||
                     FAIL(error, "there is no design named '%s'; --from takes one of %s",
                          scaffold->design, known)) &&
                    (place >= malloc_count || !scaffold->is_collector ||
                     FAIL(error, "%s is no collector; leave out --collector", scaffold->design));
    scaffold->is_collector = place >= malloc_count;
    text_list_add_format(sources, "%s%s.c", scaffold->is_collector ? "collectors/" : "",
                         scaffold->design);
    free(known);
    text_list_free(&designs);
    return ok;
}

/* All the headers go in one folder, so an include loses its own. */
static char *copy_include(struct copy *copy, const char *line, bool is_in_header) {
    const char *const start = line + strlen(include);
    char *const header = text_format("%.*s", (int)strcspn(start, "\""), start);
    text_list_add_new(&copy->sources, header);
    free(header);
    return text_format("%s%s%s%s", include, is_in_header ? "" : copy->name,
                       is_in_header ? "" : "-parts/", strchr(start, '/') + 1);
}

/* Functions keep their prefix: a name may hold a hyphen, or clash with libc as one. */
static char *copy_line(struct copy *copy, const char *line, bool is_in_header) {
    if (text_has_prefix(line, include) && strchr(line, '/') != NULL) {
        return copy_include(copy, line, is_in_header);
    }
    if (copy->design != NULL) {
        const bool is_name = !is_in_header && text_has_prefix(line, "    .name = ");
        return is_name ? text_format("    .name = \"%s\",", copy->name) : text_copy(line);
    }
    char *const prefixed = text_replace(line, "starter_", "my_");
    char *const named = text_replace(prefixed, "starter", copy->name);
    free(prefixed);
    return named;
}

static bool read_next_source(struct copy *copy, struct error *error) {
    const size_t index = copy->texts.count;
    char *const path_in_home = path_join("include", copy->sources.items[index]);
    char *const path = home_path(path_in_home);
    struct text_list lines = {0};
    const bool ok = file_read_lines(path, &lines, error);
    text_list_add(&copy->texts, "");
    for (size_t i = 0; i < lines.count; i++) {
        char *const copied = copy_line(copy, lines.items[i], index > 0);
        text_append(&copy->texts.items[index], "%s\n", copied);
        free(copied);
    }
    text_list_free(&lines);
    free(path);
    free(path_in_home);
    return ok;
}

static bool check_unused(const char *path, struct error *error) {
    struct stat status;
    return lstat(path, &status) != 0 || FAIL(error, "%s exists already; choose another name", path);
}

/* The headers go first, so that the file never stands without them. */
static bool write_files(struct scaffold *scaffold, const struct copy *copy, struct error *error) {
    if (copy->texts.count > 1) {
        scaffold->parts_path =
            text_format("%.*s-parts", (int)strlen(scaffold->path) - 2, scaffold->path);
        if (!check_unused(scaffold->parts_path, error) ||
            !folder_make(scaffold->parts_path, error)) {
            return false;
        }
    }
    bool ok = true;
    for (size_t i = 1; ok && i < copy->texts.count; i++) {
        ok = file_write_text(scaffold->parts_path, path_name(copy->sources.items[i]),
                             copy->texts.items[i], error);
    }
    char *const folder = path_folder(scaffold->path);
    ok = ok && file_write_text(folder, path_name(scaffold->path), copy->texts.items[0], error);
    free(folder);
    return ok;
}

bool scaffold_write(struct scaffold *scaffold, struct error *error) {
    struct copy copy = {scaffold->design, .name = text_copy(path_name(scaffold->path))};
    char *const name = copy.name;
    name[strlen(name) - strlen(".c")] = '\0';
    bool ok = (strspn(name, LETTERS) > 0 && name[strspn(name, LETTERS "0123456789_-")] == '\0') ||
              FAIL(error,
                   "'%s' cannot name an allocator; start with a letter, and go on with letters, "
                   "digits, _ and -",
                   name);
    ok = ok && check_unused(scaffold->path, error) && find_source(scaffold, &copy.sources, error);
    while (ok && copy.texts.count < copy.sources.count) {
        ok = read_next_source(&copy, error);
    }
    ok = ok && write_files(scaffold, &copy, error);
    text_list_free(&copy.sources);
    text_list_free(&copy.texts);
    free(name);
    return ok;
}
