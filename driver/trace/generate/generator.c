#include "trace/generate/generator.h"

#include "support/interrupt.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>

static void emit(struct generator *generator, char letter, uint32_t id, uint64_t bytes) {
    const uint32_t line = trace_builder_next_line(&generator->builder);
    generator->has_failed =
        generator->has_failed || !interrupt_check(generator->error) ||
        !trace_builder_add(&generator->builder, letter, id, bytes, line, generator->error);
}

uint64_t generator_spare(const struct generator *generator) {
    if (generator->has_failed) {
        return 0;
    }
    return generator->recipe.requests - generator->builder.trace->count - generator->live_count;
}

bool generator_can_malloc(const struct generator *generator) {
    return generator_spare(generator) >= 2;
}

static void set_place(struct generator *generator, uint32_t id, uint32_t place) {
    generator->live_ids[place] = id;
    memory_checked(id_map_put(&generator->live_places, id, place + 1) ? generator : NULL);
}

uint32_t generator_malloc(struct generator *generator, uint64_t bytes) {
    if (!generator_can_malloc(generator)) {
        return NO_BLOCK;
    }
    const uint32_t id = generator->next_id++;
    emit(generator, 'a', id, bytes);
    set_place(generator, id, generator->live_count++);
    return id;
}

void generator_realloc(struct generator *generator, uint32_t id, uint64_t bytes) {
    if (id != NO_BLOCK && generator_spare(generator) > 0) {
        emit(generator, 'r', id, bytes);
    }
}

void generator_free(struct generator *generator, uint32_t id) {
    if (id == NO_BLOCK) {
        return;
    }
    emit(generator, 'f', id, 0);
    const uint32_t place = id_map_get(&generator->live_places, id) - 1;
    const uint32_t last_id = generator->live_ids[--generator->live_count];
    id_map_remove(&generator->live_places, id);
    if (last_id != id) {
        id_map_remove(&generator->live_places, last_id);
        set_place(generator, last_id, place);
    }
}

void generator_mark(struct generator *generator, enum trace_mark_kind kind, uint64_t number) {
    const struct written_request mark = {(char)kind, number,
                                         .line = trace_builder_next_line(&generator->builder)};
    generator->has_failed =
        generator->has_failed || !trace_builder_mark(&generator->builder, &mark, generator->error);
}

uint64_t generator_uniform_size(struct generator *generator) {
    return random_between(&generator->random, generator->recipe.min_bytes,
                          generator->recipe.max_bytes);
}

uint32_t generator_pick(struct generator *generator) {
    if (generator->live_count == 0) {
        return NO_BLOCK;
    }
    return generator->live_ids[random_between(&generator->random, 0, generator->live_count - 1)];
}

static bool check_recipe(const struct recipe *recipe, struct error *error) {
    if (recipe->requests < 2 || recipe->requests > TRACE_MAX_REQUESTS ||
        recipe->requests % 2 != 0) {
        return FAIL(error,
                    "the number of requests must be even, so that every block is freed, and from 2 "
                    "to %" PRIu32,
                    TRACE_MAX_REQUESTS);
    }
    if (recipe->min_bytes < 1 || recipe->min_bytes > recipe->max_bytes ||
        recipe->max_bytes > UINT32_MAX) {
        return FAIL(error,
                    "sizes from %" PRIu64 " to %" PRIu64 " are not possible; the smallest must be "
                    "at least 1, and the largest no smaller and under 4G",
                    recipe->min_bytes, recipe->max_bytes);
    }
    return true;
}

bool trace_generate(const struct pattern *pattern, const struct recipe *recipe, struct trace *trace,
                    struct error *error) {
    if (!check_recipe(recipe, error)) {
        return false;
    }
    struct generator generator = {.recipe = *recipe, .random = {recipe->seed}, .error = error};
    generator.live_ids = memory_new(recipe->requests / 2, sizeof *generator.live_ids);
    trace_builder_start(&generator.builder, trace, pattern->name);
    pattern->run(&generator);
    while (generator.live_count > 0) {
        generator_free(&generator, generator_pick(&generator));
    }
    trace_builder_finish(&generator.builder);
    id_map_free(&generator.live_places);
    free(generator.live_ids);
    if (generator.has_failed) {
        trace_free(trace);
    }
    return !generator.has_failed;
}
