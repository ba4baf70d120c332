#include "report/plots/plots.h"

#include "report/plots/gnuplot.h"
#include "report/plots/heap.h"
#include "report/plots/map.h"
#include "report/plots/pareto.h"
#include "report/plots/rows.h"
#include "report/plots/timeline.h"
#include "runner/cores.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/parallel.h"
#include "support/process.h"

#include <stdlib.h>

enum plot {
    PLOT_PARETO,
    PLOT_UTILIZATION,
    PLOT_THROUGHPUT,
    PLOT_LATENCY,
    PLOT_SPLIT,
    PLOT_COUNT
};

static const char *const plot_names[PLOT_COUNT] = {"pareto", "utilization", "throughput", "latency",
                                                   "split"};

struct plotting {
    const struct results *results;
    const struct ranking *ranking;
    struct overview overview;
    const char *script_folder;
    const char *folder;
    struct text_list written[PLOT_COUNT];
};

struct subject {
    enum plot plot;
    const struct plotting *plotting;
};

bool plots_are_available(void) {
    return process_is_on_path("gnuplot");
}

static bool is_wanted(enum plot plot, const struct plotting *plotting) {
    switch (plot) {
    case PLOT_PARETO:
        return pareto_has_points(plotting->ranking);
    case PLOT_THROUGHPUT:
        return map_has_throughput(plotting->results);
    case PLOT_LATENCY:
        return plotting->overview.latency_traces > 0;
    case PLOT_SPLIT:
        return plotting->overview.split_traces > 0;
    default:
        /* Drawn even with no figures, as it still shows which allocator failed where. */
        return plotting->results->count > 0;
    }
}

static bool write_data(const struct drawing *drawing, const char *folder, struct error *error) {
    const struct subject *const subject = drawing->subject;
    const struct plotting *const plotting = subject->plotting;
    switch (subject->plot) {
    case PLOT_PARETO:
        return pareto_write(plotting->ranking, folder, drawing->name, error);
    case PLOT_LATENCY:
        return latency_write(&plotting->overview, folder, drawing->name, error);
    case PLOT_SPLIT:
        return split_write(&plotting->overview, folder, drawing->name, error);
    default:
        return map_write(plotting->results, plotting->ranking,
                         subject->plot == PLOT_THROUGHPUT ? MAP_THROUGHPUT : MAP_UTILIZATION,
                         folder, drawing->name, error);
    }
}

static bool draw_plot(void *context, size_t index, struct error *error) {
    struct plotting *const plotting = context;
    const struct subject subject = {(enum plot)index, plotting};
    const struct drawing drawing = {plot_names[index], write_data, &subject};
    return !is_wanted(subject.plot, plotting) ||
           gnuplot_draw(&drawing, plotting->script_folder, plotting->folder,
                        &plotting->written[index], error);
}

bool plots_draw(const struct results *results, const struct ranking *ranking,
                const char *script_folder, const char *folder, struct text_list *written,
                struct error *error) {
    struct plotting plotting = {
        .results = results, .ranking = ranking, .script_folder = script_folder, .folder = folder};
    overview_make(ranking, &plotting.overview);
    const bool ok = parallel_for(PLOT_COUNT, cores_count(), draw_plot, &plotting, error) &&
                    timeline_pictures_draw(results, script_folder, folder, error);
    for (enum plot plot = 0; plot < PLOT_COUNT; plot++) {
        for (size_t i = 0; i < plotting.written[plot].count; i++) {
            text_list_add(written, plotting.written[plot].items[i]);
        }
        text_list_free(&plotting.written[plot]);
    }
    overview_free(&plotting.overview);
    return ok;
}

char *plots_heap_map_name(size_t index, const char *extension) {
    return text_format(HEAP_MAPS_FOLDER "/%zu.%s", index + 1, extension);
}

bool plots_draw_heap_maps(const struct heap_maps *maps, const struct results *results,
                          const char *script_folder, const char *folder, struct error *error) {
    struct heap_picture *const pictures = memory_new(maps->count + 1, sizeof *pictures);
    struct text_list paths = {0};
    struct grid grid = GRID_OF(results);
    for (size_t i = 0; i < maps->count; i++) {
        for (enum picture_format format = 0; format < PICTURE_FORMAT_COUNT; format++) {
            char *const name = plots_heap_map_name(i, gnuplot_extension(format));
            text_list_add_format(&paths, "%s/%s", folder, name);
            free(name);
        }
        const struct heap_map *const map = maps->maps[i];
        const struct result *const row = grid_find(&grid, map->allocator, map->trace);
        char *const *const own = &paths.items[i * PICTURE_FORMAT_COUNT];
        pictures[i] = (struct heap_picture){map, own[PICTURE_SVG], own[PICTURE_PNG],
                                            row == NULL ? BASIS_HEAP : row->memory_basis};
    }
    char *const maps_folder = path_join(folder, HEAP_MAPS_FOLDER);
    const bool ok = (maps->count == 0 || folder_make(maps_folder, error)) &&
                    heap_pictures_draw(pictures, maps->count, script_folder, error);
    free(maps_folder);
    grid_free(&grid);
    text_list_free(&paths);
    free(pictures);
    return ok;
}

void plots_list_files(const char *folder, struct text_list *names) {
    for (enum plot plot = 0; plot < PLOT_COUNT; plot++) {
        gnuplot_list_files(plot_names[plot], folder, names);
    }
    timeline_pictures_list(folder, names);
}
