/*
 * Everything is drawn in a scratch folder and then moved into place. gnuplot runs there and uses
 * fixed file names, so neither a path nor a name is ever part of a gnuplot command.
 */
#include "report/plots.h"

#include "report/plot_map.h"
#include "report/plot_pareto.h"
#include "support/files.h"
#include "support/interrupt.h"
#include "support/memory.h"
#include "support/process.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DATA_FOLDER "plot-data"

enum plot {
    PLOT_PARETO,
    PLOT_UTILIZATION,
    PLOT_THROUGHPUT,
    PLOT_COUNT
};

static const char *const plot_names[PLOT_COUNT] = {"pareto", "utilization", "throughput"};
static const char *const data_parts[] = {"page", "text", "marks"};
static const double gnuplot_timeout_seconds = 120;

static const struct format {
    const char *extension;
    const char *closing; /* near the end of a whole file */
} formats[] = {{"svg", "</svg>"}, {"png", "IEND"}};

bool plots_are_available(void) {
    return process_is_on_path("gnuplot");
}

static bool is_wanted(enum plot plot, const struct results *results,
                      const struct ranking *ranking) {
    switch (plot) {
    case PLOT_PARETO:
        return pareto_has_points(ranking);
    case PLOT_THROUGHPUT:
        return map_has_throughput(results);
    default:
        /* Even without a figure: it then shows who failed where. */
        return results->count > 0;
    }
}

static void list_pictures(enum plot plot, struct text_list *names) {
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        char *const name = text_format("%s.%s", plot_names[plot], formats[i].extension);
        text_list_add(names, name);
        free(name);
    }
}

static void list_data(enum plot plot, struct text_list *names) {
    for (size_t i = 0; i < COUNT_OF(data_parts); i++) {
        char *const name = text_format(DATA_FOLDER "/%s-%s.csv", plot_names[plot], data_parts[i]);
        text_list_add(names, name);
        free(name);
    }
}

static bool write_data(enum plot plot, const struct results *results, const struct ranking *ranking,
                       const char *scratch, struct error *error) {
    char *const folder = path_join(scratch, DATA_FOLDER);
    const enum map_figure figure = plot == PLOT_THROUGHPUT ? MAP_THROUGHPUT : MAP_UTILIZATION;
    const bool ok = folder_make(folder, error) &&
                    (plot == PLOT_PARETO
                         ? pareto_write(ranking, folder, plot_names[plot], error)
                         : map_write(results, ranking, figure, folder, plot_names[plot], error));
    free(folder);
    return ok;
}

/* Ours, without the user's locale and gnuplot settings. */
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
           FAIL(error, "%s: gnuplot failed (it must be 5.4 or later, with pngcairo):\n%s", script,
                length > 0 ? outcome->output + strspn(outcome->output, "\n") : "no message");
}

static bool run_gnuplot(const char *script, const char *scratch, struct error *error) {
    struct text_list environment = {0};
    make_environment(&environment);
    const char *const arguments[] = {"gnuplot", "--default-settings", script, NULL};
    const struct process_setup setup = {.arguments = arguments,
                                        .environment = (const char *const *)environment.items,
                                        .folder = scratch};
    struct process_outcome outcome;
    const bool ok = process_run(&setup, gnuplot_timeout_seconds, &outcome, error) &&
                    judge_outcome(&outcome, script, error);
    free(outcome.output);
    text_list_free(&environment);
    return ok;
}

/* gnuplot exits with 0 when the disk is full. */
static bool check_whole(enum plot plot, const struct format *format, const char *scratch,
                        struct error *error) {
    char *const path = text_format("%s/%s.%s", scratch, plot_names[plot], format->extension);
    FILE *const stream = fopen(path, "rbe");
    char tail[16];
    const bool ok = stream != NULL && fseek(stream, -(long)sizeof tail, SEEK_END) == 0 &&
                    fread(tail, sizeof tail, 1, stream) == 1 &&
                    memmem(tail, sizeof tail, format->closing, strlen(format->closing)) != NULL;
    if (stream != NULL) {
        fclose(stream);
    }
    free(path);
    return ok || FAIL(error, "%s.%s: gnuplot did not write all of this file; is the disk full?",
                      plot_names[plot], format->extension);
}

static bool run_script(enum plot plot, const char *script_folder, const char *scratch,
                       struct error *error) {
    /* Absolute, because gnuplot runs elsewhere and reads a leading '-' or '<' as an order. */
    char *const absolute = realpath(script_folder, NULL);
    if (absolute == NULL) {
        return FAIL(error, "%s: cannot find the plot scripts: %s; build or install heapmark again",
                    script_folder, strerror(errno));
    }
    char *const script = text_format("%s/%s.gp", absolute, plot_names[plot]);
    bool ok = run_gnuplot(script, scratch, error);
    for (size_t i = 0; ok && i < COUNT_OF(formats); i++) {
        ok = check_whole(plot, &formats[i], scratch, error);
    }
    free(script);
    free(absolute);
    return ok;
}

static bool move_files(const struct text_list *names, const char *scratch, const char *folder,
                       struct error *error) {
    char *const data_folder = path_join(folder, DATA_FOLDER);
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

bool plots_draw(const struct results *results, const struct ranking *ranking,
                const char *script_folder, const char *folder, struct text_list *written,
                struct error *error) {
    plots_remove(folder);
    char *const scratch = folder_make_scratch(folder, error);
    if (scratch == NULL) {
        return false;
    }
    struct text_list files = {0};
    bool ok = true;
    for (enum plot plot = 0; ok && plot < PLOT_COUNT; plot++) {
        if (is_wanted(plot, results, ranking)) {
            ok = write_data(plot, results, ranking, scratch, error) && interrupt_check(error) &&
                 run_script(plot, script_folder, scratch, error);
            list_data(plot, &files);
            list_pictures(plot, &files);
        }
    }
    ok = ok && move_files(&files, scratch, folder, error);
    for (enum plot plot = 0; ok && plot < PLOT_COUNT; plot++) {
        if (is_wanted(plot, results, ranking)) {
            list_pictures(plot, written);
        }
    }
    if (!ok) {
        plots_remove(folder);
    }
    text_list_free(&files);
    folder_remove(scratch);
    free(scratch);
    return ok;
}

void plots_remove(const char *folder) {
    struct text_list names = {0};
    for (enum plot plot = 0; plot < PLOT_COUNT; plot++) {
        list_pictures(plot, &names);
        list_data(plot, &names);
    }
    for (size_t i = 0; i < names.count; i++) {
        char *const path = path_join(folder, names.items[i]);
        unlink(path);
        free(path);
    }
    text_list_free(&names);
    /* It stays if the user keeps files of their own there. */
    char *const data_folder = path_join(folder, DATA_FOLDER);
    rmdir(data_folder);
    free(data_folder);
}
