#include "results/timeline.h"

#include "results/grid.h"
#include "results/schema.h"
#include "support/memory.h"

#include <stdlib.h>

struct line {
    char *allocator;
    char *trace;
    struct sample sample;
    double internal_fragmentation;
    double external_fragmentation;
};

#define FIELD(name, ...)                                                                           \
    { #name, offsetof(struct line, name), __VA_ARGS__ }
#define SAMPLE(name, traits)                                                                       \
    { #name, offsetof(struct line, sample.name), FIELD_COUNT, 0, traits }

static const struct field fields[] = {
    FIELD(allocator, FIELD_NAME, 0, IS_REQUIRED | IS_KEY),
    FIELD(trace, FIELD_NAME, 0, IS_REQUIRED | IS_KEY),
    SAMPLE(request, IS_REQUIRED | IS_FILLED | IS_KEY),
    SAMPLE(line, IS_REQUIRED | IS_FILLED),
    SAMPLE(payload_bytes, IS_REQUIRED | IS_FILLED),
    SAMPLE(heap_bytes, IS_REQUIRED | IS_FILLED),
    SAMPLE(allocated_bytes, 0),
    SAMPLE(free_bytes, 0),
    SAMPLE(largest_free_bytes, 0),
    FIELD(internal_fragmentation, FIELD_NUMBER, 6, IS_DERIVED),
    FIELD(external_fragmentation, FIELD_NUMBER, 6, IS_DERIVED),
    SAMPLE(resident_bytes, 0),
};

static const struct schema schema = {
    fields, COUNT_OF(fields), sizeof(struct line), "allocator", NULL, NULL};

double sample_internal_fragmentation(const struct sample *sample) {
    if (sample->allocated_bytes == UNKNOWN_COUNT || sample->payload_bytes == 0) {
        return NAN;
    }
    return (double)sample->allocated_bytes / (double)sample->payload_bytes - 1;
}

double sample_external_fragmentation(const struct sample *sample) {
    if (sample->free_bytes == UNKNOWN_COUNT || sample->free_bytes == 0) {
        return NAN;
    }
    return 1 - (double)sample->largest_free_bytes / (double)sample->free_bytes;
}

void timeline_split_peak(struct result *row, const struct sample *peak) {
    row->split_payload_bytes = peak->payload_bytes;
    row->internal_fragmentation = sample_internal_fragmentation(peak);
    row->external_fragmentation = sample_external_fragmentation(peak);
    if (peak->free_bytes != UNKNOWN_COUNT) {
        row->split_free_bytes = peak->free_bytes;
        row->split_overhead_bytes = row->peak_heap_bytes - peak->payload_bytes - peak->free_bytes;
    }
}

bool timeline_write(const struct results *results, const char *path, struct error *error) {
    struct line *lines = NULL;
    size_t count = 0;
    for (size_t r = 0; r < results->count; r++) {
        const struct result *const row = &results->rows[r];
        for (size_t s = 0; s < row->sample_count; s++) {
            lines = memory_extend(lines, count, sizeof *lines);
            lines[count++] = (struct line){row->allocator, row->trace, row->samples[s],
                                           sample_internal_fragmentation(&row->samples[s]),
                                           sample_external_fragmentation(&row->samples[s])};
        }
    }
    const bool ok = schema_write(&schema, lines, count, path, error);
    free(lines);
    return ok;
}

bool timeline_read(const char *path, struct results *results, struct error *error) {
    size_t count = 0;
    struct line *const lines = schema_read(&schema, path, &count, error);
    if (lines == NULL) {
        return false;
    }
    qsort_r(lines, count, sizeof *lines, schema_compare, (void *)&schema);
    struct grid grid = GRID_OF(results);
    const struct result *previous = NULL;
    for (size_t i = 0; i < count; i++) {
        struct result *const row = grid_find(&grid, lines[i].allocator, lines[i].trace);
        if (row != NULL) {
            /* The row's first line replaces any samples that it had. */
            row->sample_count = row == previous ? row->sample_count : 0;
            previous = row;
            row->samples = memory_extend(row->samples, row->sample_count, sizeof *row->samples);
            row->samples[row->sample_count++] = lines[i].sample;
        }
    }
    grid_free(&grid);
    schema_free(&schema, lines, count);
    return true;
}
