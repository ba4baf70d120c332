#include "report/terminal/programs.h"

#include "results/program_ranking.h"

#include <inttypes.h>

static void add_standing(struct table *table, const struct program_ranking *ranking, size_t index) {
    const struct program_standing *const standing = &ranking->standings[index];
    if (isnan(standing->time_ratio) || standing->is_tied) {
        table_add(table, STYLE_PLAIN, "%s", standing->is_tied ? "=" : "-");
    } else {
        table_add(table, STYLE_PLAIN, "%zu", index + 1);
    }
    table_add(table, STYLE_PLAIN, "%s", standing->allocator);
    table_add_number(table, standing->time_ratio, 2, "");
    table_add_number(table, program_standing_margin(standing), 2, "");
    table_add_number(table, standing->memory_ratio, 2, "");
    table_add_number(table, 100 * standing->utilization, 1, "%");
    if (standing->traces_missed > 0) {
        table_add(table, STYLE_PLAIN, "missed %" PRIu64 " of %zu", standing->traces_missed,
                  ranking->traces.count);
    } else {
        table_add(table, STYLE_PLAIN, "%s", "");
    }
}

void programs_print(const struct results *results, const struct terminal *terminal) {
    struct program_ranking ranking;
    program_ranking_make(results, &ranking);
    if (ranking.count == 0) {
        return;
    }
    terminal_write(terminal, STYLE_BOLD, "Whole programs");
    fputs(": use this to choose an allocator for a real program.\n\n", terminal->stream);
    struct table table =
        table_start("rnbrbrl", (const char *const[]){"#", "allocator", "time", "+/-", "memory",
                                                     "utilization", ""});
    for (size_t i = 0; i < ranking.count; i++) {
        add_standing(&table, &ranking, i);
    }
    table_print(&table, terminal);
    table_free(&table);
    fprintf(
        terminal->stream,
        "\nFresh time and peak resident memory over %s's, as geometric means over %zu trace%s.\n"
        "Lower is better, and = is a tie with the row above.\n\n",
        ranking.baseline, ranking.traces.count, text_plural(ranking.traces.count));
    terminal_write(terminal, STYLE_BOLD, "Course style");
    fputs(": use this to compare designs as a malloc lab scores them, on a warm heap.\n\n",
          terminal->stream);
    program_ranking_free(&ranking);
}
