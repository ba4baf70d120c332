/*
 * Everything is drawn in a scratch folder and then moved into place. gnuplot runs there and uses
 * fixed file names, so neither a path nor a name is ever part of a gnuplot command.
 */
#include "report/plots/gnuplot.h"

#include "support/files.h"
#include "support/interrupt.h"
#include "support/memory.h"
#include "support/process.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *const data_parts[] = {"page", "text", "marks"};
static const double gnuplot_timeout_seconds = 120;

static const struct format {
    const char *extension;
    const char *closing; /* near the end of a whole file */
} formats[PICTURE_FORMAT_COUNT] = {{"svg", "</svg>"}, {"png", "IEND"}};

const char *gnuplot_extension(enum picture_format format) {
    return formats[format].extension;
}

static void list_pictures(const char *plot, struct text_list *names) {
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        char *const name = text_format("%s.%s", plot, formats[i].extension);
        text_list_add(names, name);
        free(name);
    }
}

static void list_data(const char *plot, struct text_list *names) {
    for (size_t i = 0; i < COUNT_OF(data_parts); i++) {
        char *const name = text_format(PLOT_DATA_FOLDER "/%s-%s.csv", plot, data_parts[i]);
        text_list_add(names, name);
        free(name);
    }
}

/* Our environment, without the user's locale and gnuplot settings. */
static void make_environment(struct text_list *environment) {
    static const char *const dropped[] = {"LC_", "LANG", "GNUTERM=", "GNUPLOT_LIB="};
    text_list_add(environment, "LC_ALL=C.UTF-8");
    for (char *const *entry = environ; *entry != NULL; entry++) {
        bool is_kept = true;
        for (size_t i = 0; i < COUNT_OF(dropped); i++) {
            is_kept &= strncmp(*entry, dropped[i], strlen(dropped[i])) != 0;
        }
        if (is_kept) {
            text_list_add(environment, *entry);
        }
    }
}

static bool judge_outcome(struct process_outcome *outcome, const char *script,
                          struct error *error) {
    if (outcome->timed_out) {
        return FAIL(error, "%s: gnuplot took more than %.0f s; plot fewer allocators or traces",
                    script, gnuplot_timeout_seconds);
    }
    size_t length = strlen(outcome->output);
    while (length > 0 && strchr(" \n", outcome->output[length - 1]) != NULL) {
        outcome->output[--length] = '\0';
    }
    return outcome->succeeded ||
           FAIL(error, "%s: gnuplot failed (it must be 5.4 or later, with pngcairo): %s", script,
                length > 0 ? outcome->output + strspn(outcome->output, "\n") : "no message");
}

bool gnuplot_run(const char *script, const char *const *orders, const char *scratch,
                 struct error *error) {
    struct text_list environment = {0};
    make_environment(&environment);
    struct text_list arguments = {0};
    text_list_add_words(&arguments, "gnuplot --default-settings");
    text_list_add_all(&arguments, orders);
    const struct process_setup setup = {.arguments = (const char *const *)arguments.items,
                                        .environment = (const char *const *)environment.items,
                                        .folder = scratch};
    struct process_outcome outcome;
    const bool ok = process_run(&setup, gnuplot_timeout_seconds, &outcome, error) &&
                    judge_outcome(&outcome, script, error);
    free(outcome.output);
    text_list_free(&arguments);
    text_list_free(&environment);
    return ok;
}

bool gnuplot_check_whole(const char *path, enum picture_format format, const char *name,
                         struct error *error) {
    const char *const closing = formats[format].closing;
    FILE *const stream = fopen(path, "rbe");
    char tail[16];
    const bool ok = stream != NULL && fseek(stream, -(long)sizeof tail, SEEK_END) == 0 &&
                    fread(tail, sizeof tail, 1, stream) == 1 &&
                    memmem(tail, sizeof tail, closing, strlen(closing)) != NULL;
    if (stream != NULL) {
        fclose(stream);
    }
    return ok || FAIL(error, "%s: gnuplot did not write all of this file; is the disk full?", name);
}

char *gnuplot_find_script(const char *script_folder, const char *name, struct error *error) {
    /* Absolute, because gnuplot runs elsewhere and reads a leading '-' or '<' as an order. */
    char *const absolute = realpath(script_folder, NULL);
    if (absolute == NULL) {
        error_set(error, "%s: cannot find the plot scripts: %s; build or install heapmark again",
                  script_folder, strerror(errno));
        return NULL;
    }
    char *const script = text_format("%s/%s.gp", absolute, name);
    free(absolute);
    return script;
}

static bool run_script(const char *plot, const char *script_folder, const char *scratch,
                       struct error *error) {
    char *const script = gnuplot_find_script(script_folder, plot, error);
    bool ok =
        script != NULL && gnuplot_run(script, (const char *const[]){script, NULL}, scratch, error);
    for (enum picture_format format = 0; ok && format < PICTURE_FORMAT_COUNT; format++) {
        char *const path = text_format("%s/%s.%s", scratch, plot, formats[format].extension);
        ok = gnuplot_check_whole(path, format, path_name(path), error);
        free(path);
    }
    free(script);
    return ok;
}

static bool move_files(const struct text_list *names, const char *scratch, const char *folder,
                       struct error *error) {
    char *const data_folder = path_join(folder, PLOT_DATA_FOLDER);
    bool ok = names->count == 0 || folder_make(data_folder, error);
    for (size_t i = 0; ok && i < names->count; i++) {
        char *const from = path_join(scratch, names->items[i]);
        char *const to = path_join(folder, names->items[i]);
        ok = rename(from, to) == 0 ||
             FAIL(error, "%s: cannot write this file: %s", to, strerror(errno));
        free(from);
        free(to);
    }
    free(data_folder);
    return ok;
}

bool gnuplot_draw(const struct drawing *drawing, const char *script_folder, const char *folder,
                  struct text_list *written, struct error *error) {
    char *const scratch = folder_make_scratch(folder, error);
    if (scratch == NULL) {
        return false;
    }
    char *const data_folder = path_join(scratch, PLOT_DATA_FOLDER);
    struct text_list files = {0};
    list_data(drawing->name, &files);
    list_pictures(drawing->name, &files);
    const bool ok = folder_make(data_folder, error) &&
                    drawing->write_data(drawing, data_folder, error) && interrupt_check(error) &&
                    run_script(drawing->name, script_folder, scratch, error) &&
                    move_files(&files, scratch, folder, error);
    if (ok) {
        list_pictures(drawing->name, written);
    }
    text_list_free(&files);
    folder_remove(scratch);
    free(data_folder);
    free(scratch);
    return ok;
}

void gnuplot_list_files(const char *plot, const char *folder, struct text_list *names) {
    /* Without our data beside it, a picture of that name is the user's own. */
    char *const data =
        text_format("%s/" PLOT_DATA_FOLDER "/%s-%s.csv", folder, plot, data_parts[0]);
    if (path_exists(data)) {
        list_data(plot, names);
        list_pictures(plot, names);
    }
    free(data);
}
