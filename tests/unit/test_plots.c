/* Runs the real gnuplot on the scripts in plots/, from the root of the repository. */
#include "report/plots/plots.h"
#include "support/files.h"
#include "support/interrupt.h"
#include "support/memory.h"
#include "support/process.h"

#include <dirent.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#define EVERY_FILE                                                                                 \
    "pareto.png pareto.svg plot-data throughput.png throughput.svg utilization.png "               \
    "utilization.svg"

/* Each test runs inside a new folder, and draws in its subfolder `out`. */
struct fixture {
    char *root;
    char *scratch;
    char *scripts;
    struct results results;
    struct text_list written;
    struct error error;
};

static int set_up(void **state) {
    struct fixture *const fixture = memory_new(1, sizeof *fixture);
    *state = fixture;
    fixture->root = memory_checked(realpath(".", NULL));
    fixture->scripts = path_join(fixture->root, "plots");
    fixture->scratch = memory_checked(folder_make_scratch(NULL, &fixture->error));
    return chdir(fixture->scratch) == 0 && folder_make("out", &fixture->error) ? 0 : -1;
}

static int tear_down(void **state) {
    struct fixture *const fixture = *state;
    const int status = chdir(fixture->root);
    folder_drop_scratch(fixture->scratch);
    results_free(&fixture->results);
    text_list_free(&fixture->written);
    free(fixture->root);
    free(fixture->scripts);
    free(fixture);
    return status;
}

static struct result *add_row(struct fixture *fixture, const char *allocator, const char *trace,
                              double utilization, double ops_per_second) {
    struct result *const row = results_add(&fixture->results, allocator, trace);
    row->status = STATUS_OK;
    row->ops = 1000;
    row->utilization = utilization;
    row->ops_per_second = ops_per_second;
    return row;
}

static void add_failure(struct fixture *fixture, const char *allocator, const char *trace,
                        enum status status) {
    result_reject(results_add(&fixture->results, allocator, trace), status, 1, "");
}

static bool draw_with(struct fixture *fixture, const char *scripts, const char *folder) {
    struct report report = {
        .folder = folder, .script_folder = scripts, .results = &fixture->results};
    report_work_out(&report);
    text_list_free(&fixture->written);
    const bool ok = plots_draw(&report, &fixture->written, &fixture->error);
    report_free(&report);
    return ok;
}

/* Removes the files that are listed as the plots', and then their folder if that is empty. */
static void remove_plots(void) {
    struct text_list names = {0};
    plots_list_files("out", &names);
    for (size_t i = 0; i < names.count; i++) {
        char *const path = path_join("out", names.items[i]);
        assert_int_equal(unlink(path), 0);
        free(path);
    }
    rmdir("out/plot-data");
    text_list_free(&names);
}

static void draw(struct fixture *fixture) {
    remove_plots();
    if (!draw_with(fixture, fixture->scripts, "out")) {
        fail_msg("%s", fixture->error.message);
    }
}

static void write_file(const char *path, const char *text) {
    struct new_file file;
    struct error error;
    assert_true(new_file_open(&file, path, &error));
    fputs(text, file.stream);
    assert_true(new_file_commit(&file, &error));
}

static char *read_file(const char *path) {
    FILE *const stream = memory_checked(fopen(path, "re"));
    char *text = NULL;
    size_t size = 0;
    assert_true(getdelim(&text, &size, '\0', stream) > 0);
    fclose(stream);
    return text;
}

/* Hidden files count too. */
static void assert_holds(const char *folder, const char *expected) {
    struct text_list names = {0};
    DIR *const stream = memory_checked(opendir(folder));
    for (const struct dirent *entry = readdir(stream); entry != NULL; entry = readdir(stream)) {
        if (!text_equal(entry->d_name, ".") && !text_equal(entry->d_name, "..")) {
            text_list_add(&names, entry->d_name);
        }
    }
    closedir(stream);
    text_list_sort(&names);
    char *const joined = text_list_join(&names, " ");
    assert_string_equal(joined, expected);
    free(joined);
    text_list_free(&names);
}

/* Where an SVG has `text` as the whole of an element, or -1. */
static ptrdiff_t find_text(const char *path, const char *text) {
    char *element = text_copy(">");
    for (const char *at = text; *at != '\0'; at++) {
        if (*at == '&' || *at == '<') {
            text_append(&element, "&%s;", *at == '&' ? "amp" : "lt");
        } else {
            text_append(&element, "%c", *at);
        }
    }
    text_append(&element, "</");
    char *const svg = read_file(path);
    const char *const found = strstr(svg, element);
    const ptrdiff_t position = found == NULL ? -1 : found - svg;
    free(svg);
    free(element);
    return position;
}

static void assert_shows(const char *path, const char *text) {
    if (find_text(path, text) < 0) {
        fail_msg("%s does not show: %s", path, text);
    }
}

static void figures_and_statuses_are_shown(void **state) {
    struct fixture *const fixture = *state;
    add_row(fixture, "slow", "a.rep", 0.0001, 5e4);
    add_row(fixture, "glibc", "a.rep", 0.875, 999.9e3)->memory_basis = BASIS_RSS;
    add_row(fixture, "fast", "a.rep", 1, 5e8);
    add_failure(fixture, "fast", "b.rep", STATUS_OUT_OF_MEMORY);
    add_failure(fixture, "broken", "a.rep", STATUS_CRASH);
    draw(fixture);
    assert_holds("out", EVERY_FILE);
    assert_int_equal(fixture->written.count, 6);
    assert_string_equal(fixture->written.items[0], "pareto.svg");

    assert_shows("out/pareto.svg", "fast");
    assert_shows("out/pareto.svg", "glibc*");
    assert_shows("out/pareto.svg", "Not ranked, so not shown: broken");
    assert_shows("out/utilization.svg", "100%");
    assert_shows("out/utilization.svg", "87.5%*");
    assert_shows("out/utilization.svg", "<0.1%");
    assert_shows("out/utilization.svg", "out-of-memory");
    assert_shows("out/throughput.svg", "50.0k");
    assert_shows("out/throughput.svg", "1.00M");
    assert_shows("out/throughput.svg", "crash");
    assert_int_equal(find_text("out/utilization.svg", "0.0%"), -1);
    assert_true(find_text("out/throughput.svg", "fast") < find_text("out/throughput.svg", "slow"));
}

static void names_show_as_typed_and_never_run(void **state) {
    static const char *const names[] = {"a b, \"c\" 'd'",
                                        "`touch ../ran`",
                                        "$(touch ../ran)",
                                        "\"; system \"touch ../ran",
                                        "back\\slash\\n\\101\\",
                                        "@ink & <b> #1",
                                        "100%s %22",
                                        "=1+1",
                                        "'=1",
                                        "-rf",
                                        "NaN",
                                        "crème_brûlée^{2},é",
                                        "日本語",
                                        "explicit:fit=best,order=address"};
    struct fixture *const fixture = *state;
    for (size_t a = 0; a < COUNT_OF(names); a++) {
        add_row(fixture, names[a], "`touch ../ran`_\\,\"t\"", 0.5, 1e6);
    }
    add_row(fixture, "]]>\n\xff", "`touch ../ran`_\\,\"t\"", 0.5, 1e6);
    draw(fixture);
    assert_holds("out", EVERY_FILE);
    for (size_t a = 0; a < COUNT_OF(names); a++) {
        assert_shows("out/pareto.svg", names[a]);
        assert_shows("out/utilization.svg", names[a]);
    }
    assert_shows("out/throughput.svg", "`touch ../ran`_\\,\"t\"");
    assert_shows("out/pareto.svg", "]]\u2060>??");
    char *const texts = read_file("out/plot-data/pareto-text.csv");
    assert_non_null(strstr(texts, "\"日本語\",\"???\""));
    free(texts);
}

static void very_long_names_stay_distinct(void **state) {
    struct fixture *const fixture = *state;
    for (int32_t i = 0; i < 2; i++) {
        char *const name = text_format("%0100d%0100d", i, 7);
        add_row(fixture, name, "t", 0.5, NAN);
        free(name);
    }
    draw(fixture);
    char *shown = text_format("%020d\u2026%059d", 0, 7);
    assert_shows("out/utilization.svg", shown);
    text_append(&shown, " (2)");
    assert_shows("out/utilization.svg", shown);
    free(shown);
}

static void every_trace_of_a_large_suite_is_shown(void **state) {
    struct fixture *const fixture = *state;
    for (int32_t i = 0; i < 69; i++) {
        char *const trace = text_format("trace-%d.rep", i);
        add_row(fixture, "only", trace, i / 100.0, NAN);
        free(trace);
    }
    draw(fixture);
    assert_shows("out/utilization.svg", "trace-0.rep");
    assert_shows("out/utilization.svg", "trace-68.rep");
    assert_shows("out/utilization.svg", "68.0%");
}

static void the_plots_follow_the_figures(void **state) {
    struct fixture *const fixture = *state;
    struct result *const row = add_row(fixture, "a", "t", 0.5, 1e6);
    draw(fixture);
    row->ops_per_second = NAN;
    draw(fixture);
    assert_holds("out", "plot-data utilization.png utilization.svg");
    assert_holds("out/plot-data",
                 "utilization-marks.csv utilization-page.csv utilization-text.csv");

    result_reject(row, STATUS_TIMEOUT, 1, "");
    draw(fixture);
    assert_shows("out/utilization.svg", "timeout");

    results_free(&fixture->results);
    draw(fixture);
    assert_holds("out", "");
    assert_int_equal(fixture->written.count, 0);
}

static void removal_spares_other_files(void **state) {
    struct fixture *const fixture = *state;
    add_row(fixture, "a", "t", 0.5, NAN);
    draw(fixture);
    write_file("out/results.csv", "kept");
    write_file("out/plot-data/mine.csv", "kept");
    remove_plots();
    assert_holds("out", "plot-data results.csv");
    assert_holds("out/plot-data", "mine.csv");
}

static void run(const char *const *arguments, const char *folder) {
    const struct process_setup setup = {.arguments = arguments, .folder = folder};
    struct process_outcome outcome;
    struct error error;
    assert_true(process_run(&setup, 60, &outcome, &error));
    assert_true(outcome.succeeded);
    free(outcome.output);
}

static void odd_relative_folders_work(void **state) {
    static const char scripts[] = "<s `touch ran` 'é\" @x \\ $(y)";
    static const char folder[] = "-o `touch ran` 'é\" %s#";
    struct fixture *const fixture = *state;
    run((const char *const[]){"cp", "-r", fixture->scripts, scripts, NULL}, NULL);
    assert_true(folder_make(folder, &fixture->error));
    add_row(fixture, "a", "t", 0.5, 1e6);
    assert_true(draw_with(fixture, scripts, folder));
    assert_holds(folder, EVERY_FILE);
}

static void scripts_run_by_hand(void **state) {
    static const char *const plots[] = {"pareto", "utilization", "throughput"};
    struct fixture *const fixture = *state;
    add_row(fixture, "a,b", "t", 0.5, 1e6);
    draw(fixture);
    assert_int_equal(symlink(fixture->scripts, "plots"), 0);
    for (size_t i = 0; i < COUNT_OF(plots); i++) {
        char *const script = text_format("../plots/%s.gp", plots[i]);
        char *const picture = text_format("out/%s.svg", plots[i]);
        assert_int_equal(unlink(picture), 0);
        run((const char *const[]){"gnuplot", "-d", script, NULL}, "out");
        assert_shows(picture, "a,b");
        free(script);
        free(picture);
    }
}

static void the_users_settings_are_ignored(void **state) {
    struct fixture *const fixture = *state;
    write_file(".gnuplot", "exit status 3\n");
    char *const home = text_format("%s", getenv("HOME") != NULL ? getenv("HOME") : "/");
    setenv("HOME", fixture->scratch, 1);
    setenv("GNUTERM", "no-such-terminal", 1);
    add_row(fixture, "a", "t", 0.5, NAN);
    const bool ok = draw_with(fixture, fixture->scripts, "out");
    unsetenv("GNUTERM");
    setenv("HOME", home, 1);
    free(home);
    assert_true(ok);
}

static void a_failure_is_explained_and_leaves_nothing(void **state) {
    struct fixture *const fixture = *state;
    add_row(fixture, "a", "t", 0.5, NAN);
    write_file("utilization.gp", "print no_such_variable\n");
    assert_false(draw_with(fixture, ".", "out"));
    assert_non_null(strstr(fixture->error.message, "undefined variable: no_such_variable"));
    assert_holds("out", "");

    write_file("utilization.gp", "set print 'utilization.svg'; print '<svg> that is cut short'\n");
    assert_false(draw_with(fixture, ".", "out"));
    assert_non_null(strstr(fixture->error.message, "did not write all"));

    assert_false(draw_with(fixture, "missing", "out"));
    assert_non_null(strstr(fixture->error.message, "missing: cannot find the plot scripts"));
    assert_holds("out", "");
}

static void each_heap_map_goes_to_its_own_path(void **state) {
    struct fixture *const fixture = *state;
    const size_t count = 70; /* more than one gnuplot draws */
    struct drawings drawings = {0};
    struct heap_map *const maps = memory_new(count, sizeof *maps);
    struct text_list paths = {0};
    for (size_t i = 0; i < count; i++) {
        text_list_add_format(&paths, "out/`%zu'.svg", i);
        maps[i].allocator = maps[i].trace = paths.items[i];
        maps[i].requests = maps[i].peak_request = maps[i].column_count = maps[i].span_bytes = 1;
        drawings_add(&drawings, text_format("`%zu'", i),
                     (struct drawing){"heap", FILES_SVG, heap_lay_out, .subject = &maps[i]});
    }
    assert_true(gnuplot_draw(&drawings, fixture->scripts, "out", &fixture->error));
    for (size_t i = 0; i < count; i++) {
        char *const pair = text_format("%s on %s", paths.items[i], paths.items[i]);
        assert_shows(paths.items[i], pair);
        free(pair);
    }
    assert_int_equal(find_text(paths.items[8], "out/`7'.svg on out/`7'.svg"), -1);
    text_list_free(&paths);
    free(maps);
}

/* The last test, because an interrupt is never forgotten. */
static void an_interrupt_leaves_nothing(void **state) {
    struct fixture *const fixture = *state;
    add_row(fixture, "a", "t", 0.5, 1e6);
    interrupt_catch();
    assert_int_equal(raise(SIGTERM), 0);
    assert_false(draw_with(fixture, fixture->scripts, "out"));
    assert_string_equal(fixture->error.message, "interrupted");
    assert_holds("out", "");
}

#define PLOT_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void) {
    const struct CMUnitTest tests[] = {
        PLOT_TEST(figures_and_statuses_are_shown),
        PLOT_TEST(names_show_as_typed_and_never_run),
        PLOT_TEST(very_long_names_stay_distinct),
        PLOT_TEST(every_trace_of_a_large_suite_is_shown),
        PLOT_TEST(the_plots_follow_the_figures),
        PLOT_TEST(removal_spares_other_files),
        PLOT_TEST(odd_relative_folders_work),
        PLOT_TEST(scripts_run_by_hand),
        PLOT_TEST(the_users_settings_are_ignored),
        PLOT_TEST(a_failure_is_explained_and_leaves_nothing),
        PLOT_TEST(each_heap_map_goes_to_its_own_path),
        PLOT_TEST(an_interrupt_leaves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
