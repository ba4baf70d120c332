#include "report/overview.h"

#include "support/memory.h"
#include "trace/weight.h"

#include <stdlib.h>

static void add_latency(struct overview_entry *entry, const struct result *row) {
    const double figures[PERCENTILE_COUNT] = {row->latency_p50_ns, row->latency_p99_ns,
                                              row->latency_p999_ns, row->latency_max_ns};
    for (size_t p = 0; p < PERCENTILE_COUNT; p++) {
        if (!isfinite(figures[p]) || figures[p] <= 0) {
            return;
        }
    }
    if (entry->latency_traces++ == 0 || row->latency_max_ns > entry->latency_ns[PERCENTILE_MAX]) {
        entry->slowest_trace = row->trace;
    }
    for (size_t p = 0; p < PERCENTILE_COUNT; p++) {
        entry->latency_ns[p] = fmax(entry->latency_ns[p], figures[p]);
    }
}

/* If one trace has no block walk, the allocator's overhead and free space are unknown. */
static void add_split(struct overview_entry *entry, const struct result *row) {
    const uint64_t parts[HEAP_PART_COUNT] = {row->split_payload_bytes, row->split_overhead_bytes,
                                             row->split_free_bytes};
    if (parts[PART_PAYLOAD] == UNKNOWN_COUNT || row->peak_heap_bytes == UNKNOWN_COUNT ||
        row->peak_heap_bytes == 0) {
        return;
    }
    entry->split_traces++;
    for (size_t p = 0; p < HEAP_PART_COUNT; p++) {
        entry->shares[p] +=
            parts[p] == UNKNOWN_COUNT ? NAN : (double)parts[p] / (double)row->peak_heap_bytes;
    }
}

static struct overview_entry entry_of(const struct ranking *ranking, size_t rank) {
    struct overview_entry entry = {.latency_ns = {NAN, NAN, NAN, NAN}};
    for (size_t t = 0; ranking->standings[rank].is_contender && t < ranking->grid.traces.count;
         t++) {
        const struct result *const row = ranking_row(ranking, rank, t);
        if (row == NULL || row->status != STATUS_OK) {
            continue;
        }
        if (ranking->ignores_weights || weight_scores_throughput(row->weight)) {
            add_latency(&entry, row);
        }
        if (ranking->ignores_weights || weight_scores_utilization(row->weight)) {
            add_split(&entry, row);
        }
    }
    for (size_t p = 0; p < HEAP_PART_COUNT; p++) {
        entry.shares[p] =
            entry.split_traces == 0 ? NAN : entry.shares[p] / (double)entry.split_traces;
    }
    return entry;
}

void overview_make(const struct ranking *ranking, struct overview *overview) {
    *overview = (struct overview){
        .ranking = ranking, .entries = memory_new(ranking->count + 1, sizeof *overview->entries)};
    for (size_t i = 0; i < ranking->count; i++) {
        const struct overview_entry entry = entry_of(ranking, i);
        overview->entries[i] = entry;
        if (entry.latency_traces > overview->latency_traces) {
            overview->latency_traces = entry.latency_traces;
        }
        if (entry.split_traces > overview->split_traces) {
            overview->split_traces = entry.split_traces;
        }
    }
}

void overview_free(struct overview *overview) {
    free(overview->entries);
    *overview = (struct overview){0};
}
