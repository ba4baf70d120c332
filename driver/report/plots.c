#include "report/plots.h"

#include "report/gnuplot.h"
#include "report/plot_map.h"
#include "report/plot_pareto.h"
#include "support/process.h"

enum plot {
    PLOT_PARETO,
    PLOT_UTILIZATION,
    PLOT_THROUGHPUT,
    PLOT_COUNT
};

static const char *const plot_names[PLOT_COUNT] = {"pareto", "utilization", "throughput"};

struct subject {
    enum plot plot;
    const struct results *results;
    const struct ranking *ranking;
};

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

static bool write_data(const struct drawing *drawing, const char *folder, struct error *error) {
    const struct subject *const subject = drawing->subject;
    if (subject->plot == PLOT_PARETO) {
        return pareto_write(subject->ranking, folder, drawing->name, error);
    }
    return map_write(subject->results, subject->ranking,
                     subject->plot == PLOT_THROUGHPUT ? MAP_THROUGHPUT : MAP_UTILIZATION, folder,
                     drawing->name, error);
}

bool plots_draw(const struct results *results, const struct ranking *ranking,
                const char *script_folder, const char *folder, struct text_list *written,
                struct error *error) {
    bool ok = true;
    for (enum plot plot = 0; ok && plot < PLOT_COUNT; plot++) {
        const struct subject subject = {plot, results, ranking};
        const struct drawing drawing = {plot_names[plot], write_data, &subject};
        if (is_wanted(plot, results, ranking)) {
            ok = gnuplot_draw(&drawing, script_folder, folder, written, error);
        } else {
            gnuplot_remove(plot_names[plot], folder);
        }
    }
    return ok;
}

void plots_remove(const char *folder) {
    for (enum plot plot = 0; plot < PLOT_COUNT; plot++) {
        gnuplot_remove(plot_names[plot], folder);
    }
}
