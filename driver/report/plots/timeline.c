#include "report/plots/timeline.h"

#include "measure/statistics.h"
#include "report/plots/gnuplot_series.h"
#include "report/plots/page.h"
#include "results/timeline.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

/* The frame lines up with a heap map's. plots/timeline.gp counts on the heights. */
enum {
    FRAME_LEFT = 96,
    FRAME_TOP = 100,
    FRAME_WIDTH = 640,
    KEY_WIDTH = 168,
    BYTES_HEIGHT = 220,
    FRAGMENTATION_HEIGHT = 140,
    AXIS_HEIGHT = 70
};

struct subject {
    const struct results *results;
    size_t *rows; /* those with samples */
};

char *timeline_picture_name(size_t row) {
    return text_format(TIMELINES_FOLDER "/%zu.svg", row + 1);
}

/*
 * The top of the fragmentation axis, or 0 without a block walk. It goes by the 90th percentile,
 * because a nearly empty heap gives huge values.
 */
static double fragmentation_ceiling(const struct result *row) {
    double *const values = memory_new(row->sample_count, sizeof *values);
    size_t count = 0;
    for (size_t i = 0; i < row->sample_count; i++) {
        values[count] = sample_internal_fragmentation(&row->samples[i]);
        count += isnan(values[count]) ? 0U : 1U;
    }
    statistics_sort(values, count);
    const double ceiling =
        count == 0 ? 0 : fmax(1, ceil(statistics_percentile(values, count, 900)));
    free(values);
    return ceiling;
}

static void put_sample(struct sheet_writer *writer, const struct sample *sample, bool is_measured) {
    const bool is_walked = sample->allocated_bytes != UNKNOWN_COUNT;
    sheet_put_count(writer, sample->request);
    sheet_put_count(writer, sample->payload_bytes);
    sheet_put_count(writer, is_walked ? sample->allocated_bytes : sample->payload_bytes);
    sheet_put_count(writer, sample->heap_bytes);
    sheet_put_number(writer, sample_internal_fragmentation(sample), 4);
    sheet_put_number(writer, sample_external_fragmentation(sample), 4);
    sheet_put_count(writer, is_measured);
    sheet_end_row(writer);
}

/* A row of zeros at each end closes the areas. */
static bool write_marks(const struct result *row, const char *folder, const char *plot,
                        struct error *error) {
    static const char *const header[] = {"request",  "payload",  "allocated", "heap",
                                         "internal", "external", "measured",  NULL};
    struct sheet_writer writer;
    if (!page_create_sheet(&writer, folder, plot, "marks", header, error)) {
        return false;
    }
    put_sample(&writer, &(struct sample){0}, false);
    for (size_t i = 0; i < row->sample_count; i++) {
        put_sample(&writer, &row->samples[i], true);
    }
    put_sample(&writer, &(struct sample){.request = row->samples[row->sample_count - 1].request},
               false);
    return sheet_commit(&writer, error);
}

static bool write_data(const void *context, size_t index, const char *folder, const char *plot,
                       struct error *error) {
    const struct subject *const subject = context;
    const struct result *const row = &subject->results->rows[subject->rows[index]];
    struct page page = {.x_high = 1, .y_high = 1, .y2_high = fragmentation_ceiling(row)};
    for (size_t i = 0; i < row->sample_count; i++) {
        const struct sample *const sample = &row->samples[i];
        page.x_high = fmax(page.x_high, (double)sample->request);
        page.y_high = fmax(page.y_high, (double)sample->heap_bytes);
        page.y_high = fmax(page.y_high, (double)sample->payload_bytes);
    }
    page.y_high *= 1.03;
    const bool is_walked = page.y2_high > 0;
    page.frame = (struct box){FRAME_LEFT, FRAME_TOP, FRAME_LEFT + FRAME_WIDTH,
                              FRAME_TOP + BYTES_HEIGHT + (is_walked ? FRAGMENTATION_HEIGHT : 0)};
    page.width = page.frame.right + KEY_WIDTH;
    page.height = page.frame.bottom + AXIS_HEIGHT;
    page_add_pair(&page, row->allocator, row->trace);
    if (!is_walked) {
        page_add_note(&page, "Fragmentation is not known: that needs a walk of the blocks.");
    }
    if (row->memory_basis == BASIS_RSS) {
        page_add_note(&page, "The heap here is resident memory (rss): only roughly comparable.");
    }
    const bool ok = page_write(&page, folder, plot, error) && write_marks(row, folder, plot, error);
    page_free(&page);
    return ok;
}

bool timeline_pictures_draw(const struct results *results, const char *script_folder,
                            const char *folder, struct error *error) {
    const struct subject subject = {results, memory_new(results->count + 1, sizeof(size_t))};
    struct text_list paths = {0};
    for (size_t i = 0; i < results->count; i++) {
        if (results->rows[i].sample_count > 0) {
            char *const name = timeline_picture_name(i);
            subject.rows[paths.count] = i;
            text_list_add_format(&paths, "%s/%s", folder, name);
            free(name);
        }
    }
    const struct series series = {.script = "timeline",
                                  .count = paths.count,
                                  .write_data = write_data,
                                  .subject = &subject,
                                  .svg_paths = (const char *const *)paths.items};
    char *const own_folder = path_join(folder, TIMELINES_FOLDER);
    const bool ok = (paths.count == 0 || folder_make(own_folder, error)) &&
                    gnuplot_draw_series(&series, script_folder, error);
    free(own_folder);
    text_list_free(&paths);
    free(subject.rows);
    return ok;
}

void timeline_pictures_list(const char *folder, struct text_list *names) {
    char *const own_folder = path_join(folder, TIMELINES_FOLDER);
    struct text_list found = {0};
    struct error ignored; /* no folder, no pictures */
    folder_list(own_folder, &found, &ignored);
    for (size_t i = 0; i < found.count; i++) {
        const char *const name = found.items[i];
        if (text_equal(name + strspn(name, "0123456789"), ".svg")) {
            text_list_add_format(names, TIMELINES_FOLDER "/%s", name);
        }
    }
    text_list_free(&found);
    free(own_folder);
}
