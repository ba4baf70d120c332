#include "lab/course/traces.h"

#include "support/files.h"
#include "support/memory.h"
#include "trace/suite.h"

#include <stdlib.h>

static void look_for(const struct text_list *names, const char *folder, struct text_list *paths,
                     struct text_list *missing) {
    for (size_t i = 0; i < names->count; i++) {
        char *const path = path_join(folder, names->items[i]);
        if (path_exists(path)) {
            text_list_add(paths, path);
        } else {
            text_list_add_new(missing, names->items[i]);
        }
        free(path);
    }
}

static bool refuse_missing(const struct course *course, const char *folder,
                           const struct text_list *missing, struct error *error) {
    char *const names = text_list_join(missing, ", ");
    error_set(error, "%s: this folder has only some of the traces of %s; add the missing %s",
              folder, course->name, names);
    free(names);
    return false;
}

/* Reads the extra credit's traces only if all are there. Missing ones must not stop the grading. */
static bool read_extra(const struct course *course, const char *folder, struct trace_set *set,
                       struct error *error) {
    struct text_list paths = {0};
    struct text_list missing = {0};
    look_for(&course->realloc_trace_names, folder, &paths, &missing);
    const bool ok = missing.count > 0 || trace_set_read_with_repeats(&paths, set, error);
    text_list_free(&paths);
    text_list_free(&missing);
    return ok;
}

static void set_realloc_aside(struct course_traces *traces) {
    struct trace_set *const graded = &traces->graded;
    struct trace_set *const extra = &traces->realloc_extra;
    extra->traces = memory_new(graded->count, sizeof *extra->traces);
    size_t kept = 0;
    for (size_t i = 0; i < graded->count; i++) {
        if (trace_makes(&graded->traces[i], CALL_REALLOC)) {
            extra->traces[extra->count++] = graded->traces[i];
        } else {
            graded->traces[kept++] = graded->traces[i];
        }
    }
    graded->count = kept;
    if (kept == 0) {
        const struct trace_set none = *graded;
        *graded = *extra;
        *extra = none;
    }
}

static bool read_all(const struct course *course, const char *place, struct course_traces *traces,
                     struct error *error) {
    /* No lab's heap would hold the suite's programs, so they are never graded on. */
    const bool is_suite = place == NULL || suite_is_at(place);
    struct text_list paths = {0};
    text_list_add_all(&paths, (const char *const[]){place, NULL});
    const bool ok = is_suite ? suite_read(place, false, &traces->graded, error)
                             : trace_set_read(&paths, &traces->graded, error);
    text_list_free(&paths);
    for (size_t i = 0; !is_suite && path_is_folder(place) && i < traces->graded.count; i++) {
        const char *const path = traces->graded.traces[i].path;
        if (text_list_has(&course->trace_names, path_name(path))) {
            return FAIL(error,
                        "%s: the course's traces lie deeper, as %s does; name their own folder",
                        place, path);
        }
    }
    if (ok && course->realloc_trace_names.count > 0) {
        set_realloc_aside(traces);
    }
    return ok;
}

static bool read_from(const struct course *course, const char *place, struct course_traces *traces,
                      struct error *error) {
    struct text_list paths = {0};
    struct text_list missing = {0};
    look_for(&course->trace_names, place, &paths, &missing);
    bool ok = false;
    if (paths.count == 0) {
        traces->origin = TRACES_OF_INSTRUCTOR;
        ok = read_all(course, place, traces, error);
    } else if (missing.count > 0) {
        ok = refuse_missing(course, place, &missing, error);
    } else {
        traces->origin = TRACES_OF_COURSE;
        ok = trace_set_read_with_repeats(&paths, &traces->graded, error) &&
             read_extra(course, place, &traces->realloc_extra, error);
    }
    text_list_free(&paths);
    text_list_free(&missing);
    return ok;
}

bool course_traces_read(const struct course *course, const char *place,
                        struct course_traces *traces, struct error *error) {
    *traces = (struct course_traces){.origin = TRACES_OF_PROJECT};
    const bool ok = place != NULL ? read_from(course, place, traces, error)
                                  : read_all(course, NULL, traces, error);
    return ok && trace_set_share(&traces->graded, error) &&
           trace_set_share(&traces->realloc_extra, error);
}

void course_traces_free(struct course_traces *traces) {
    trace_set_free(&traces->graded);
    trace_set_free(&traces->realloc_extra);
}
