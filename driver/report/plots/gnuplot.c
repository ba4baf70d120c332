/*
 * Everything is drawn in a scratch folder and then moved into place. gnuplot runs there and uses
 * fixed file names, so neither a path nor a name is ever part of a gnuplot command.
 */
#include "report/plots/gnuplot.h"

#include "report/plots/svg_tidy.h"
#include "runner/cores.h"
#include "support/files.h"
#include "support/interrupt.h"
#include "support/memory.h"
#include "support/parallel.h"
#include "support/process.h"
#include "support/variables.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Pictures for one gnuplot: enough to be worth starting it, few enough to share among the cores. */
enum {
    MOST_WITH_PNG = 5,
    MOST_SVG_ONLY = 64
};

#define PLOT_DATA_FOLDER "plot-data"

static const double gnuplot_timeout_seconds = 120;

/* A drawing has the first of these, the first two, or all. */
static const struct file_kind {
    const char *prefix;
    const char *suffix;
    const char *closing; /* near the end of a whole picture */
} file_kinds[] = {{"", ".svg", "</svg>"},
                  {"", ".png", "IEND"},
                  {PLOT_DATA_FOLDER "/", "-page.csv", NULL},
                  {PLOT_DATA_FOLDER "/", "-text.csv", NULL},
                  {PLOT_DATA_FOLDER "/", "-marks.csv", NULL}};

/* Batch b is from starts[b] up to starts[b + 1], and has one script. */
struct work {
    const struct drawing *drawings;
    const size_t *starts;
    const char *script_folder;
    const char *folder;
};

void drawings_add(struct drawings *drawings, char *name, struct drawing drawing) {
    drawing.name = name;
    drawings->items = memory_extend(drawings->items, drawings->count, sizeof drawing);
    drawings->items[drawings->count++] = drawing;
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

static bool run(const char *script, const struct text_list *arguments, const char *scratch,
                struct error *error) {
    /* The user's locale and gnuplot settings must not change a picture. */
    struct text_list environment = {0};
    text_list_add(&environment, "LC_ALL=C.UTF-8");
    variables_inherit_rest(&environment,
                           (const char *const[]){"LC_", "LANG", "GNUTERM=", "GNUPLOT_LIB=", NULL});
    const struct process_setup setup = {.arguments = (const char *const *)arguments->items,
                                        .environment = (const char *const *)environment.items,
                                        .folder = scratch};
    struct process_outcome outcome;
    const bool ok = process_run(&setup, gnuplot_timeout_seconds, &outcome, error) &&
                    judge_outcome(&outcome, script, error);
    free(outcome.output);
    text_list_free(&environment);
    return ok;
}

/* It checks that a picture is complete, as gnuplot exits with 0 even when the disk is full. */
static bool deliver(const struct file_kind *kind, const char *from, const char *to,
                    struct error *error) {
    const size_t tail = 16;
    char *const parent = path_folder(to);
    struct contents file;
    bool ok = file_read(from, &file, error);
    if (kind->closing != NULL &&
        (file.size < tail || memmem(file.bytes + file.size - tail, tail, kind->closing,
                                    strlen(kind->closing)) == NULL)) {
        ok = FAIL(error, "%s: gnuplot did not write all of this file; is the disk full?", to);
    }
    if (ok && kind == file_kinds) {
        svg_tidy(&file);
    }
    ok = ok && (path_is_folder(parent) || folder_make(parent, error)) &&
         file_write(to, &file, error);
    free(file.bytes);
    free(parent);
    return ok;
}

static bool deliver_files(const struct drawing *drawing, const char *plot, const char *scratch,
                          const char *folder, struct error *error) {
    const size_t counts[] = {
        [FILES_SVG] = 1, [FILES_SVG_PNG] = 2, [FILES_WITH_DATA] = COUNT_OF(file_kinds)};
    bool ok = true;
    for (const struct file_kind *kind = file_kinds;
         ok && kind != file_kinds + counts[drawing->files]; kind++) {
        char *const from = text_format("%s/%s%s%s", scratch, kind->prefix, plot, kind->suffix);
        char *const to =
            text_format("%s/%s%s%s", folder, kind->prefix, drawing->name, kind->suffix);
        ok = deliver(kind, from, to, error);
        free(from);
        free(to);
    }
    return ok;
}

static bool write_data(const struct drawing *drawing, const char *scratch, const char *plot,
                       struct error *error) {
    char *const stem = text_format("%s/" PLOT_DATA_FOLDER "/%s", scratch, plot);
    struct page page;
    bool ok = page_open(&page, stem, error);
    if (ok) {
        drawing->lay_out(drawing, &page);
        ok = page_close(&page, stem, error) && interrupt_check(error);
    }
    free(stem);
    return ok;
}

static bool draw_batch(void *context, size_t batch, struct error *error) {
    const struct work *const work = context;
    const struct drawing *const first = &work->drawings[work->starts[batch]];
    const size_t count = work->starts[batch + 1] - work->starts[batch];
    char *const scratch = folder_make_scratch(work->folder, error);
    if (scratch == NULL) {
        return false;
    }
    char *const data_folder = path_join(scratch, PLOT_DATA_FOLDER);
    char *const script = text_format("%s/%s.gp", work->script_folder, first->script);
    struct text_list plots = {0};
    struct text_list arguments = {0};
    text_list_add_words(&arguments, "gnuplot --default-settings");
    bool ok = folder_make(data_folder, error);
    for (size_t i = 0; ok && i < count; i++) {
        if (first->files == FILES_WITH_DATA) {
            text_list_add(&plots, first->script);
        } else {
            text_list_add_format(&plots, "p%zu", i);
        }
        text_list_add(&arguments, "-e");
        text_list_add_format(&arguments, "reset; name = '%s'; svg_only = %d", plots.items[i],
                             first->files == FILES_SVG);
        text_list_add(&arguments, script);
        ok = write_data(&first[i], scratch, plots.items[i], error);
    }
    ok = ok && run(script, &arguments, scratch, error);
    for (size_t i = 0; ok && i < count; i++) {
        ok = deliver_files(&first[i], plots.items[i], scratch, work->folder, error);
    }
    folder_drop_scratch(scratch);
    text_list_free(&arguments);
    text_list_free(&plots);
    free(script);
    free(data_folder);
    return ok;
}

bool gnuplot_draw(struct drawings *drawings, const char *script_folder, const char *folder,
                  struct error *error) {
    size_t *const starts = memory_new(drawings->count + 1, sizeof *starts);
    size_t batches = 0;
    for (size_t end = 1; end <= drawings->count; end++) {
        const struct drawing *const last = &drawings->items[end - 1];
        const size_t most = last->files == FILES_SVG ? MOST_SVG_ONLY : MOST_WITH_PNG;
        if (end == drawings->count || end - starts[batches] == most ||
            !text_equal(last[1].script, last->script)) {
            starts[++batches] = end;
        }
    }
    /* Absolute, because gnuplot runs elsewhere and reads a leading '-' or '<' as an order. */
    char *const scripts = realpath(script_folder, NULL);
    struct work work = {drawings->items, starts, scripts, folder};
    const bool ok =
        scripts != NULL
            ? parallel_for(batches, cores_count(), draw_batch, &work, error)
            : FAIL(error, "%s: cannot find the plot scripts: %s; build or install heapmark again",
                   script_folder, strerror(errno));
    for (size_t i = 0; i < drawings->count; i++) {
        free(drawings->items[i].name);
    }
    free(drawings->items);
    *drawings = (struct drawings){0};
    free(scripts);
    free(starts);
    return ok;
}

void gnuplot_list_files(const char *plot, const char *folder, struct text_list *names) {
    /* Without our data beside it, a picture of that name is the user's own. */
    char *const data = text_format("%s/" PLOT_DATA_FOLDER "/%s-page.csv", folder, plot);
    for (size_t i = 0; i < COUNT_OF(file_kinds) && path_exists(data); i++) {
        text_list_add_format(names, "%s%s%s", file_kinds[i].prefix, plot, file_kinds[i].suffix);
    }
    free(data);
}
