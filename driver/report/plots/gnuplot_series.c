#include "report/plots/gnuplot_series.h"

#include "report/contents.h"
#include "report/plots/gnuplot.h"
#include "report/plots/svg_tidy.h"
#include "runner/cores.h"
#include "support/files.h"
#include "support/interrupt.h"
#include "support/parallel.h"

#include <stdlib.h>

/* Pictures per gnuplot process: enough to be worth starting it, few enough for its time limit. */
enum {
    FEWEST_PICTURES = 4,
    MOST_PICTURES = 200
};

struct batches {
    const struct series *series;
    const char *script;
    size_t count;
};

static bool deliver(const char *scratch, size_t index, enum picture_format format,
                    const char *target, struct error *error) {
    char *const path = text_format("%s/p%zu.%s", scratch, index, gnuplot_extension(format));
    struct contents picture = {0};
    bool ok =
        gnuplot_check_whole(path, format, target, error) && contents_read(path, &picture, error);
    if (ok && format == PICTURE_SVG) {
        svg_tidy(&picture);
    }
    ok = ok && contents_write(target, &picture, error);
    free(picture.bytes);
    free(path);
    return ok;
}

static bool draw_range(const struct batches *batches, size_t first, size_t end, const char *scratch,
                       struct error *error) {
    const struct series *const series = batches->series;
    char *const data_folder = path_join(scratch, PLOT_DATA_FOLDER);
    struct text_list orders = {0};
    bool ok = folder_make(data_folder, error);
    for (size_t i = first; ok && i < end; i++) {
        char *const plot = text_format("p%zu", i);
        ok = series->write_data(series->subject, i, data_folder, plot, error) &&
             interrupt_check(error);
        text_list_add(&orders, "-e");
        text_list_add_format(&orders, "reset; name = '%s'; svg_only = %d", plot,
                             series->png_paths == NULL);
        text_list_add(&orders, batches->script);
        free(plot);
    }
    ok = ok && gnuplot_run(batches->script, (const char *const *)orders.items, scratch, error);
    for (size_t i = first; ok && i < end; i++) {
        ok = deliver(scratch, i, PICTURE_SVG, series->svg_paths[i], error) &&
             (series->png_paths == NULL ||
              deliver(scratch, i, PICTURE_PNG, series->png_paths[i], error));
    }
    text_list_free(&orders);
    free(data_folder);
    return ok;
}

static bool draw_batch(void *context, size_t batch, struct error *error) {
    const struct batches *const batches = context;
    const size_t first = batch * batches->series->count / batches->count;
    const size_t end = (batch + 1) * batches->series->count / batches->count;
    char *const folder = path_folder(batches->series->svg_paths[first]);
    char *const scratch = folder_make_scratch(folder, error);
    const bool ok = scratch != NULL && draw_range(batches, first, end, scratch, error);
    if (scratch != NULL) {
        folder_remove(scratch);
    }
    free(scratch);
    free(folder);
    return ok;
}

static size_t count_batches(size_t pictures, size_t cores) {
    const size_t worthwhile = (pictures + FEWEST_PICTURES - 1) / FEWEST_PICTURES;
    const size_t rounds = (pictures + cores * MOST_PICTURES - 1) / (cores * MOST_PICTURES);
    return worthwhile < rounds * cores ? worthwhile : rounds * cores;
}

bool gnuplot_draw_series(const struct series *series, const char *script_folder,
                         struct error *error) {
    if (series->count == 0) {
        return true;
    }
    char *const script = gnuplot_find_script(script_folder, series->script, error);
    const uint32_t cores = cores_count();
    struct batches batches = {series, script, count_batches(series->count, cores)};
    const bool ok =
        script != NULL && parallel_for(batches.count, cores, draw_batch, &batches, error);
    free(script);
    return ok;
}
