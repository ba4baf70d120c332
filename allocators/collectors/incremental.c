/*
 * Incremental mark and sweep. The work of mark-sweep is cut into short steps, and the program runs
 * between them:
 *
 *     resting  --half the room is used-->  marking  -->  sweeping  -->  resting
 *
 * While marking goes on, the program could move the only pointer to a white object into a black
 * one, where it would never be seen. So the barriers shade every pointer that is overwritten, and
 * new objects are born black: all that was reachable when marking began survives (Yuasa's rule).
 *
 * Steps come as memory is allocated, often enough to finish before it runs out. If it does run out,
 * the collection is finished in one long pause.
 *
 * allocate and write are O(1). A step is O(step), plus the slots of one object.
 */
#include "collectors/holes.h"
#include "collectors/mark.h"

/* When the host asks. The program then runs between almost any two objects, which tests the
 * barriers. */
#define SMALLEST_STEP 12

static enum {
    RESTING,
    MARKING,
    SWEEPING
} phase;

static size_t step_work;
static size_t words_between_steps;
static size_t words_until_step;
static struct cell *unswept;

static void rest(void) {
    phase = RESTING;
    words_until_step = holes.words / 2;
}

/* Marking costs at most about one unit of work for each word in use, and each root. */
static void begin_marking(void) {
    const size_t work = words_between(heap.start, heap.end) - holes.words + host->root_count;
    words_between_steps = holes.words / (2 + work / step_work);
    phase = MARKING;
    mark_begin();
}

/* From here on the only holes are behind the sweep, so it never meets a new, white object. */
static void begin_sweeping(void) {
    phase = SWEEPING;
    holes_forget();
    unswept = heap.start;
}

/* Returns what it achieved. */
static enum heapmark_pause work(size_t budget) {
    if (phase == RESTING) {
        begin_marking();
    }
    words_until_step = words_between_steps;
    if (phase == MARKING && mark_some(budget)) {
        begin_sweeping();
    }
    if (phase == SWEEPING) {
        unswept = sweep_some(unswept, budget);
        if (unswept == heap.end) {
            rest();
        }
    }
    return phase == RESTING ? HEAPMARK_PAUSE_FULL : HEAPMARK_PAUSE_STEP;
}

static void take_step(size_t budget) {
    host->begin_pause();
    host->end_pause(work(budget));
}

/* A collection under way keeps what has died since it began, so a full one starts afresh. */
static void incremental_collect(bool is_full) {
    host->begin_pause();
    if (is_full && phase != RESTING) {
        work(SIZE_MAX);
    }
    host->end_pause(work(is_full ? SIZE_MAX : SMALLEST_STEP));
}

static struct cell *take_after_collecting(size_t words) {
    struct cell *cell = NULL;
    while (phase == SWEEPING && cell == NULL) {
        take_step(step_work);
        cell = holes_take(words);
    }
    if (cell == NULL) {
        incremental_collect(true);
        cell = holes_take(words);
    }
    return cell;
}

static struct heapmark_object *incremental_allocate(size_t bytes, size_t slot_count) {
    const size_t words = cell_words_for(bytes);
    if (words > words_until_step) {
        take_step(step_work);
    } else {
        words_until_step -= words;
    }
    struct cell *cell = holes_take(words);
    cell = cell != NULL ? cell : take_after_collecting(words);
    if (cell == NULL) {
        return NULL;
    }
    struct heapmark_object *const object = make_object(cell, words, slot_count);
    cell->is_marked = phase == MARKING;
    return object;
}

static void incremental_write_root(struct heapmark_object **place, struct heapmark_object *target) {
    if (phase == MARKING) {
        shade(*place);
    }
    *place = target;
}

static void incremental_write(struct heapmark_object *object, struct heapmark_object **slot,
                              struct heapmark_object *target) {
    (void)object;
    incremental_write_root(slot, target);
}

static bool incremental_init(const struct heapmark_collector_host *given, const uint64_t *options) {
    step_work = options[0];
    heap_init(given);
    const bool ok = mark_init() && holes_init();
    rest();
    return ok;
}

static const struct heapmark_option OPTIONS[] = {
    {.name = "step",
     .summary = "How many objects and slots one step looks at.",
     .default_value = 4096,
     .min = 1,
     .max = UINT64_C(1) << 30U},
    {.name = NULL},
};

const struct heapmark_collector heapmark_collector = {
    HEAPMARK_COLLECTOR_HEADER,
    .name = "incremental",
    .summary = "Marks and sweeps in short steps, behind a write barrier.",
    .init = incremental_init,
    .allocate = incremental_allocate,
    .collect = incremental_collect,
    .walk = holes_walk,
    .write = incremental_write,
    .write_root = incremental_write_root,
    .options = OPTIONS,
};
