#include "lab/output/class_plot.h"

#include "report/plots/gnuplot.h"
#include "report/plots/page.h"
#include "support/home.h"

#include <stdlib.h>

static const char plot_name[] = "class";

struct subject {
    const struct assignment *assignment;
    const struct class *class;
};

static char *describe_class(const struct subject *subject) {
    size_t counts[GRADE_STATUS_COUNT] = {0};
    for (size_t i = 0; i < subject->class->count; i++) {
        counts[subject->class->entries[i].grade.parts[PART_MAIN].status]++;
    }
    char *const title = text_printable(subject->assignment->course.title);
    char *text = text_format("%.40s: %zu ok", title, counts[GRADE_OK]);
    for (enum grade_status status = GRADE_FAILED; status < GRADE_STATUS_COUNT; status++) {
        if (status < GRADE_UNGRADED || counts[status] > 0) {
            text_append(&text, ", %zu %s", counts[status], grade_status_name(status));
        }
    }
    if (subject->class->left_to_shards > 0) {
        text_append(&text, ", %zu not yet graded", subject->class->left_to_shards);
    }
    free(title);
    return text;
}

static bool write_marks(const struct subject *subject, const char *folder, struct page *page,
                        struct error *error) {
    const struct class *const class = subject->class;
    const bool is_counted = subject->assignment->course.counts_instructions;
    const char *const header[] = {"index", "ok", "utilization",
                                  is_counted ? "instructions_per_request" : "ops_per_second", NULL};
    struct sheet_writer writer;
    if (!page_create_sheet(&writer, folder, plot_name, "marks", header, error)) {
        return false;
    }
    for (size_t i = 0; i < class->count; i++) {
        const struct grade *const grade = &class->entries[i].grade;
        const struct grade_part *const part = &grade->parts[PART_MAIN];
        const bool is_ok = part->status == GRADE_OK;
        const double speed = is_counted ? grade->instructions_per_request : grade->ops_per_second;
        /* gnuplot skips a row with an empty cell, so what is unknown is -1. */
        sheet_put_number(
            &writer, class->entries[i].is_graded && !isnan(grade->index) ? grade->index : -1, 2);
        sheet_put_count(&writer, is_ok);
        sheet_put_number(&writer, is_ok ? part->utilization : -1, 6);
        sheet_put_number(&writer, is_ok ? speed : -1, is_counted ? 3 : 0);
        sheet_end_row(&writer);
        if (is_ok) {
            page->throughput_low = fmin(page->throughput_low, speed / 2);
            page->throughput_high = fmax(page->throughput_high, speed * 2);
        }
    }
    return sheet_commit(&writer, error);
}

static bool write_data(const struct drawing *drawing, const char *folder, struct error *error) {
    const struct subject *const subject = drawing->subject;
    const double usual_speed = subject->assignment->course.counts_instructions ? 100 : 1e6;
    struct page page = {.width = 1040,
                        .height = 480,
                        .frame = {.left = 76, .top = 116, .right = 1010, .bottom = 410},
                        .utilization_high = 1,
                        .throughput_low = usual_speed,
                        .throughput_high = 10 * usual_speed};
    char *const subtitle = describe_class(subject);
    page_add_text(&page, (struct spot){PAGE_MARGIN, PAGE_SUBTITLE_Y}, PAGE_SUBTITLE, subtitle);
    const bool ok =
        write_marks(subject, folder, &page, error) && page_write(&page, folder, plot_name, error);
    free(subtitle);
    page_free(&page);
    return ok;
}

bool class_plot_draw(const struct assignment *assignment, const struct class *class,
                     const char *folder, struct error *error) {
    if (class->count < 2) {
        return true;
    }
    const struct subject subject = {assignment, class};
    char *const scripts = home_path("plots");
    struct text_list written = {0};
    const bool ok = gnuplot_draw(&(struct drawing){plot_name, write_data, &subject}, scripts,
                                 folder, &written, error);
    text_list_free(&written);
    free(scripts);
    return ok;
}

void class_plot_list(const char *folder, struct text_list *names) {
    gnuplot_list_files(plot_name, folder, names);
}
