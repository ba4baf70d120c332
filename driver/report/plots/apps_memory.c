/* One program's resident memory over time, with a line for each allocator. */
#include "report/plots/layouts.h"

#include "report/plots/lines.h"

/* In the order of the file, so that an allocator has the same colour under every program. */
static const struct app_row *row_at(const struct program_ranking *ranking, size_t allocator,
                                    size_t program) {
    return app_row_of(ranking, ranking->grid.allocators.items[allocator],
                      ranking->grid.traces.items[program]);
}

bool apps_memory_has_points(const struct program_ranking *ranking, size_t program) {
    size_t count = 0;
    for (size_t a = 0; a < ranking->grid.allocators.count; a++) {
        count += row_at(ranking, a, program)->sample_count;
    }
    return count > 0;
}

void apps_memory_lay_out(const struct drawing *drawing, struct page *page) {
    const struct program_ranking *const ranking =
        &((const struct report *)drawing->subject)->app_ranking;
    struct text_list names = {0};
    struct text_list key = {0};
    for (size_t a = 0; a < ranking->grid.allocators.count; a++) {
        page_add_name(&names, ranking->grid.allocators.items[a]);
        text_list_add(&key,
                      row_at(ranking, a, drawing->index)->sample_count > 0 ? names.items[a] : "");
    }
    lines_lay_out(page, &key, ranking->grid.traces.items[drawing->index]);
    page->x_high = 0.001;
    page->y_high = 1;
    for (size_t a = 0; a < key.count; a++) {
        const struct app_row *const row = row_at(ranking, a, drawing->index);
        for (size_t i = 0; i < row->sample_count; i++) {
            const double mebibytes = ldexp((double)row->samples[i].resident_bytes, -20);
            lines_put_point(page, a, row->samples[i].seconds, mebibytes);
            page->x_high = fmax(page->x_high, row->samples[i].seconds);
            page->y_high = fmax(page->y_high, mebibytes);
        }
    }
    text_list_free(&key);
    text_list_free(&names);
}
