#include "results/timeline.h"

#include "results/sheet.h"
#include "support/memory.h"

#include <inttypes.h>

#define FIELD(name)                                                                                \
    { #name, offsetof(struct sample, name) }

static const struct field {
    const char *name;
    size_t offset;
} fields[] = {
    FIELD(request),         FIELD(line),       FIELD(payload_bytes),     FIELD(heap_bytes),
    FIELD(allocated_bytes), FIELD(free_bytes), FIELD(largest_free_bytes)};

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

static void put_sample(struct sheet_writer *writer, const struct result *row,
                       const struct sample *sample) {
    sheet_put_text(writer, row->allocator);
    sheet_put_text(writer, row->trace);
    for (size_t f = 0; f < COUNT_OF(fields); f++) {
        const void *const value = (const uint8_t *)sample + fields[f].offset;
        sheet_put_count(writer, *(const uint64_t *)value);
    }
    sheet_put_number(writer, sample_internal_fragmentation(sample), 6);
    sheet_put_number(writer, sample_external_fragmentation(sample), 6);
    sheet_end_row(writer);
}

bool timeline_write(const struct results *results, const char *path, struct error *error) {
    struct sheet_writer writer;
    if (!sheet_create(&writer, path, error)) {
        return false;
    }
    sheet_put_text(&writer, "allocator");
    sheet_put_text(&writer, "trace");
    for (size_t f = 0; f < COUNT_OF(fields); f++) {
        sheet_put_text(&writer, fields[f].name);
    }
    sheet_put_row(&writer,
                  (const char *const[]){"internal_fragmentation", "external_fragmentation", NULL});
    for (size_t r = 0; r < results->count; r++) {
        for (size_t s = 0; s < results->rows[r].sample_count; s++) {
            put_sample(&writer, &results->rows[r], &results->rows[r].samples[s]);
        }
    }
    return sheet_commit(&writer, error);
}

static bool parse_sample(const struct sheet *sheet, const struct sheet_row *row,
                         struct sample *sample, struct error *error) {
    for (size_t f = 0; f < COUNT_OF(fields); f++) {
        const char *const cell = sheet_cell(sheet, row, fields[f].name);
        uint64_t *const value = (void *)((uint8_t *)sample + fields[f].offset);
        *value = UNKNOWN_COUNT;
        const bool is_optional = fields[f].offset >= offsetof(struct sample, allocated_bytes);
        if (!(is_optional && *cell == '\0') && !sheet_to_count(cell, value)) {
            return FAIL(error, "%s is '%.80s'; it must be a whole number", fields[f].name, cell);
        }
    }
    return true;
}

bool timeline_read(const char *path, struct results *results, struct error *error) {
    struct sheet sheet;
    if (!sheet_read(path, "allocator", &sheet, error)) {
        return false;
    }
    bool ok = true;
    struct result *owner = NULL;
    for (size_t r = 1; ok && r < sheet.count; r++) {
        const struct sheet_row *const row = &sheet.rows[r];
        const char *const allocator = sheet_cell(&sheet, row, "allocator");
        const char *const trace = sheet_cell(&sheet, row, "trace");
        if (owner == NULL || !text_equal(owner->allocator, allocator) ||
            !text_equal(owner->trace, trace)) {
            owner = results_find(results, allocator, trace);
        }
        struct sample sample;
        ok = parse_sample(&sheet, row, &sample, error);
        if (!ok) {
            error_prefix(error, "%s:%" PRIu64 ": ", path, row->line);
        } else if (owner != NULL) {
            owner->samples = memory_extend(owner->samples, owner->sample_count, sizeof sample);
            owner->samples[owner->sample_count++] = sample;
        }
    }
    sheet_free(&sheet);
    return ok;
}
