/*
 * The sizes that may be tried are the rungs of a ladder, 0.5% apart, from the peak payload up. A
 * search by halves is not enough: where a block goes can depend on how much room is left, so a
 * trace may complete on one rung and fail on the next above.
 */
#include "measure/arena.h"

#include "support/memory.h"
#include "trace/builder.h"

#include <stdlib.h>

#define RUNGS_PER_WHOLE 200U

/* The search ends once this many rungs in a row fail below the smallest that completes. */
#define RUNGS_BELOW 32U

/* Above it, ever longer steps are tried, up to about twice the size. */
#define RUNGS_ABOVE 140U

/* For a conformance trace that may fail any request, and so completes in any arena. */
#define TOLERANT_ARENA_BYTES (UINT64_C(1) << 20U)

/* Once one replay has completed, another has hung if a request takes this much longer. */
#define HANG_SECONDS 0.5

#define NO_RUNG SIZE_MAX

struct rung {
    uint64_t bytes;
    bool is_tried;
    struct fault *fault; /* NULL unless it failed */
    uint32_t completed;
};

struct search {
    struct pair pair;
    struct settings settings;
    struct rung *rungs;
    size_t count;
    size_t smallest; /* that completes, so far */
    struct error *error;
    bool has_failed; /* heapmark itself */
};

static void make_ladder(struct search *search, uint64_t ceiling) {
    const uint64_t unit = search->pair.allocator->description->alignment;
    const uint64_t peak = search->pair.trace->peak_payload_bytes;
    uint64_t bytes = peak < ceiling ? (peak + (peak == 0) + unit - 1) / unit * unit : ceiling;
    do {
        search->rungs = memory_extend(search->rungs, search->count, sizeof *search->rungs);
        search->rungs[search->count++] = (struct rung){.bytes = bytes};
        const uint64_t units = bytes / RUNGS_PER_WHOLE / unit;
        bytes += unit * (units > 0 ? units : 1);
    } while (bytes <= ceiling);
}

static bool completes(struct search *search, size_t index) {
    struct rung *const rung = &search->rungs[index];
    if (!rung->is_tried && !search->has_failed) {
        search->pair.arena.bytes = rung->bytes;
        struct job job = pair_job(&search->pair);
        job.addresses_only = 1;
        struct verdict verdict = {0};
        search->has_failed =
            !pair_replay_afresh(&search->pair, &job, &verdict, NULL, search->error);
        rung->is_tried = !search->has_failed;
        rung->completed = verdict.completed;
        if (!verdict_is_ok(&verdict)) {
            rung->fault = memory_new(1, sizeof *rung->fault);
            *rung->fault = verdict.fault;
            rung->fault->arena.bytes = rung->bytes;
        } else if (index < search->smallest) {
            search->smallest = index;
            search->settings.hang_seconds =
                fmin(settings_hang_seconds(&search->settings),
                     ceil(10 * (HANG_SECONDS + 2 * verdict.own_seconds)) / 10);
        }
    }
    return rung->is_tried && rung->fault == NULL;
}

static bool took_too_long(const struct fault *fault) {
    return fault != NULL &&
           (fault_status(fault->kind) == STATUS_TIMEOUT || fault->kind == FAULT_SLOW_BY_DESIGN);
}

/* The steps stay short, because an allocator may have a largest arena too. */
static void find_smallest(struct search *search) {
    size_t failing = 0;
    for (size_t index = 0; !completes(search, index);) {
        if (index + 1 == search->count || took_too_long(search->rungs[index].fault)) {
            return;
        }
        failing = index;
        index += index / 4 + 8;
        index = index < search->count ? index : search->count - 1;
    }
    while (search->smallest - failing > 1) {
        const size_t middle = (failing + search->smallest) / 2;
        failing = completes(search, middle) ? failing : middle;
    }
    for (size_t index = search->smallest; index > 0 && search->smallest - index < RUNGS_BELOW;) {
        completes(search, --index);
    }
    for (size_t step = 1; step <= RUNGS_ABOVE && search->smallest + step < search->count;
         step += 1 + step / 4) {
        completes(search, search->smallest + step);
    }
}

/* An init cannot be expected to refuse every size that is of no use. */
static bool is_bug(const struct fault *fault) {
    return fault->stage != STAGE_INIT && fault_status(fault->kind) != STATUS_OUT_OF_MEMORY;
}

static uint64_t progress_on(const struct rung *rung) {
    return rung->fault == NULL || rung->fault->stage == STAGE_INIT
               ? 0
               : 1 + 2 * (uint64_t)rung->completed + is_bug(rung->fault);
}

static struct arena best_failure(const struct search *search) {
    const struct rung *best = search->rungs;
    for (const struct rung *rung = search->rungs; rung != search->rungs + search->count; rung++) {
        best = progress_on(rung) > progress_on(best) ? rung : best;
    }
    return (struct arena){best->bytes, .is_best_failure = !took_too_long(best->fault)};
}

/* From the top, so that the one told is the largest of its kind. */
static void gather_warnings(const struct search *search, struct warnings *warnings) {
    for (size_t index = search->count; index-- > 0;) {
        const struct fault *const fault = search->rungs[index].fault;
        if (fault != NULL && (index > search->smallest || is_bug(fault))) {
            struct fault warning = *fault;
            warning.effect = fault->kind;
            warning.kind =
                index > search->smallest ? FAULT_LARGER_ARENA_FAILS : FAULT_FAULTY_WHEN_FULL;
            warnings_add(warnings, &warning);
        }
    }
}

bool arena_choose(struct pair *pair, struct warnings *warnings, struct error *error) {
    pair->arena = (struct arena){0};
    if (allocator_basis(pair->allocator) != BASIS_ARENA) {
        return true;
    }
    const struct conformance *const conformance = &pair->trace->conformance;
    const uint64_t limit = pair_job(pair).heap_limit;
    const bool is_given = pair->settings->heap_limit != 0 || conformance->heap_limit != 0;
    if (is_given || conformance->tolerates_null) {
        pair->arena.bytes = is_given ? limit : TOLERANT_ARENA_BYTES;
        return true;
    }
    struct search search = {*pair, *pair->settings, .smallest = NO_RUNG, .error = error};
    search.pair.settings = &search.settings;
    search.settings.skips_frames = true;
    make_ladder(&search, limit);
    find_smallest(&search);
    if (search.smallest == NO_RUNG) {
        pair->arena = best_failure(&search);
    } else {
        pair->arena.bytes = search.rungs[search.smallest].bytes;
        gather_warnings(&search, warnings);
    }
    for (size_t i = 0; i < search.count; i++) {
        free(search.rungs[i].fault);
    }
    free(search.rungs);
    return !search.has_failed;
}

/* Asks for more than the plugin holds, after one request in case it sets itself up only then. */
static bool overfill(const struct pair *pair, uint64_t held_bytes, struct verdict *verdict,
                     struct error *error) {
    struct trace trace;
    struct trace_builder builder;
    trace_builder_start(&builder, &trace, pair->trace->path);
    bool ok = trace_builder_add(&builder, 'a', 0, 1, 1, error) &&
              trace_builder_add(&builder, 'a', 1, held_bytes, 2, error);
    trace_builder_finish(&builder);
    const struct pair probe = {pair->allocator, &trace, pair->settings, .row = NULL};
    struct job job = pair_job(&probe);
    job.addresses_only = 1;
    ok = ok && trace_share(&trace, error) && pair_replay_afresh(&probe, &job, verdict, NULL, error);
    trace_free(&trace);
    return ok;
}

bool arena_suspect(struct pair *pair, struct verdict *verdict, struct error *error) {
    const struct allocator *const allocator = pair->allocator;
    if (verdict->has_grown_in_use || allocator->is_built_in || allocator->terms.has_lab_contract ||
        pair_basis(pair) != BASIS_HEAP) {
        return true;
    }
    const enum fault_kind kind = verdict->fault.kind;
    pair->arena.is_undeclared =
        kind == FAULT_NULL_WITH_ROOM || (kind == FAULT_OUTSIDE_HEAP && verdict->growth_calls == 0);
    if (kind != FAULT_NONE || verdict->growth_calls == 0 || pair->trace->conformance.is_in_set) {
        return true;
    }
    struct verdict overfilled;
    if (!overfill(pair, verdict->peak_heap_bytes, &overfilled, error)) {
        return false;
    }
    if (overfilled.fault.kind == FAULT_NULL_WITH_ROOM && !overfilled.has_grown_in_use) {
        struct fault warning = fault_at(FAULT_UNDECLARED_ARENA, STAGE_AFTER_LAST, NO_REQUEST);
        warning.heap_bytes = verdict->peak_heap_bytes;
        warning.arena.is_undeclared = true;
        warnings_add(&verdict->warnings, &warning);
    }
    return true;
}
