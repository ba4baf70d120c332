#include "judge/judge.h"

#include "judge/parts.h"
#include "support/large_array.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdio.h>

void judge_start(struct judge *judge, const struct trace *trace, const struct rules *rules) {
    *judge = (struct judge){
        .trace = trace,
        .rules = *rules,
        .verdict = {.status = STATUS_OK,
                    .request = NO_REQUEST,
                    .damaged_birth = NO_REQUEST,
                    .watch_hit = NO_REQUEST},
        .blocks =
            memory_checked(large_array_resize(NULL, trace->slot_count, sizeof *judge->blocks)),
        .live.window_start = rules->has_own_memory ? 0 : rules->heap_base,
    };
}

void judge_free(struct judge *judge) {
    live_set_free(&judge->live);
    address_set_free(&judge->mapped);
    large_array_free(judge->blocks);
    judge->blocks = NULL;
}

static bool is_in_request(const struct judge *judge) {
    return judge->has_started && judge->verdict.completed < judge->trace->count;
}

struct verdict *judge_blame_call(struct judge *judge, enum status status) {
    struct verdict *const verdict = &judge->verdict;
    if (is_in_request(judge)) {
        verdict_fail(verdict, status, verdict->completed, "%s",
                     phrase_for_request(judge->trace, verdict->completed).text);
    } else {
        verdict_fail(verdict, status, NO_REQUEST, "%s",
                     judge->has_started ? "the allocator" : "init");
    }
    return verdict;
}

void judge_reject_log(struct judge *judge) {
    verdict_add(judge_blame_call(judge, STATUS_INVALID),
                " damaged the worker's records with a write outside the heap");
}

const struct live_block *judge_block_in(const struct judge *judge, struct range range) {
    const struct live_block *block = judge->blocks;
    while (!block->is_placed || block->payload.end <= range.start ||
           range.end <= block->payload.start) {
        block++;
    }
    return block;
}

/* ---- Requests */

/* A block stops being live as its free or realloc begins, before that call unmaps or reuses it. */
static void begin_request(struct judge *judge) {
    judge->refusal.code = REFUSAL_NONE;
    if (is_in_request(judge)) {
        const struct request *const request = &judge->trace->requests[judge->verdict.completed];
        struct live_block *const block = &judge->blocks[request->slot];
        if (judge->trace->count - judge->verdict.completed > LOOK_AHEAD) {
            __builtin_prefetch(&judge->blocks[request[LOOK_AHEAD].slot]);
        }
        if (block->is_placed) {
            live_set_remove(&judge->live, &block->payload);
            block->is_placed = false;
        }
    }
}

static void hear_init(struct judge *judge, bool succeeded) {
    if (judge->has_started) {
        judge_reject_log(judge);
    } else if (succeeded) {
        judge->has_started = true;
        begin_request(judge);
    } else {
        const bool was_refused = judge->refusal.code != REFUSAL_NONE;
        verdict_add(judge_blame_call(judge, was_refused ? STATUS_OUT_OF_MEMORY : STATUS_INVALID),
                    " reported failure");
        judge_mention_refusal(judge);
    }
}

static void place_block(struct judge *judge, struct live_block *block, struct range payload) {
    block->payload = payload;
    block->is_placed = live_set_add(&judge->live, &block->payload);
    if (!block->is_placed) {
        const struct live_block *const victim = judge_block_in(judge, payload);
        const struct range *const other = &victim->payload;
        const bool encloses = payload.start < other->start && other->end <= payload.end;
        verdict_add(judge_blame_call(judge, STATUS_INVALID),
                    " returned 0x%" PRIx64 ", which overlaps%s %s and still live (%" PRIu64
                    " bytes at 0x%" PRIx64 ")",
                    payload.start, encloses ? " and wholly encloses" : "",
                    phrase_for_block(judge->trace, victim->birth).text, other->end - other->start,
                    other->start);
    }
}

static void tolerate_null(struct judge *judge, const struct request *request) {
    struct verdict *const verdict = &judge->verdict;
    struct live_block *const block = &judge->blocks[request->slot];
    if (request_keeps_data(request) && block->payload.start != block->payload.end) {
        place_block(judge, block, block->payload);
    }
    const uint32_t recovery = judge->trace->conformance.recovery_request;
    if (recovery != 0 && verdict->completed >= recovery && *verdict->warning == '\0') {
        verdict->warning_request = verdict->completed;
        snprintf(
            verdict->warning, sizeof verdict->warning,
            "%s returned NULL after every block was freed: the allocator does not reuse memory",
            phrase_for_request(judge->trace, verdict->completed).text);
    }
}

static void judge_null(struct judge *judge, const struct request *request) {
    const uint64_t bytes = request->bytes;
    const uint64_t held = judge->heap_bytes + judge->mapped_bytes;
    const uint64_t room = judge->rules.heap_limit - held;
    const bool has_run_out =
        judge->refusal.code != REFUSAL_NONE || (!judge->rules.has_own_memory && bytes > room);
    if (has_run_out && judge->trace->conformance.tolerates_null) {
        tolerate_null(judge, request);
    } else if (judge->refusal.code != REFUSAL_NONE) {
        verdict_add(judge_blame_call(judge, STATUS_OUT_OF_MEMORY), " returned NULL");
        judge_mention_refusal(judge);
    } else if (judge->rules.has_own_memory) {
        verdict_add(judge_blame_call(judge, STATUS_INVALID),
                    " returned NULL with memory to spare: the kernel could give that much");
    } else if (bytes > room) {
        verdict_add(judge_blame_call(judge, STATUS_OUT_OF_MEMORY), " returned NULL: ");
        judge_add_refusal_cause(judge, REFUSAL_HEAP_LIMIT);
    } else {
        verdict_add(judge_blame_call(judge, STATUS_INVALID),
                    " returned NULL with memory to spare: the heap holds %" PRIu64
                    " bytes and could have grown by %" PRIu64,
                    held, room);
    }
}

static bool check_bounds(struct judge *judge, struct range payload) {
    const uint64_t base = judge->rules.heap_base;
    const uint64_t heap_break = base + judge->heap_bytes;
    const bool starts_in_heap = payload.start >= base && payload.start < heap_break;
    const bool wraps = payload.end < payload.start;
    if (!wraps && ((starts_in_heap && payload.end <= heap_break) || judge->rules.has_own_memory ||
                   address_set_covers(&judge->mapped, payload))) {
        return true;
    }
    struct verdict *const verdict = judge_blame_call(judge, STATUS_INVALID);
    verdict_add(verdict, " returned 0x%" PRIx64, payload.start);
    if (starts_in_heap && !wraps) {
        const uint64_t excess = payload.end - heap_break;
        verdict_add(verdict,
                    ", so the payload's last %" PRIu64 " byte%s outside the heap, past the break",
                    excess, excess == 1 ? " lies" : "s lie");
    } else if (address_set_covers(&judge->mapped,
                                  (struct range){payload.start, payload.start + 1})) {
        verdict_add(verdict, ", so the payload runs outside the heap, past the end of its mapping");
    } else if (judge->heap_bytes == 0) {
        verdict_add(verdict, ", which is outside the heap: the host never gave it that memory");
    } else {
        verdict_add(verdict, ", which is outside the heap (0x%" PRIx64 " to 0x%" PRIx64 ")", base,
                    heap_break - 1);
    }
    return false;
}

static uint32_t alignment_for(const struct judge *judge, uint64_t bytes) {
    uint32_t alignment = judge->rules.alignment;
    while (judge->rules.aligns_by_size && alignment > 1 && alignment > bytes) {
        alignment /= 2;
    }
    return alignment;
}

static void judge_block(struct judge *judge, const struct request *request, uint64_t address) {
    struct live_block *const block = &judge->blocks[request->slot];
    const struct range payload = {address, address + request->bytes};
    if (!request_takes_block(request)) {
        *block = (struct live_block){.birth = judge->verdict.completed};
    }
    if (address == 0) {
        if (request->bytes > 0) {
            judge_null(judge, request);
        }
    } else if (address % alignment_for(judge, request->bytes) != 0) {
        verdict_add(judge_blame_call(judge, STATUS_INVALID),
                    " returned 0x%" PRIx64 ", which is misaligned: payloads must be aligned to "
                    "%" PRIu32 " bytes",
                    address, alignment_for(judge, request->bytes));
    } else if (request->bytes > 0 && check_bounds(judge, payload)) {
        place_block(judge, block, payload);
    }
}

static void hear_return(struct judge *judge, uint64_t address) {
    if (!is_in_request(judge)) {
        judge_reject_log(judge);
        return;
    }
    struct verdict *const verdict = &judge->verdict;
    const struct request *const request = &judge->trace->requests[verdict->completed];
    if (request_gives_block(request)) {
        judge_block(judge, request, address);
    }
    if (verdict->status == STATUS_OK) {
        verdict->address_sum += address;
        verdict->null_returns += request_traits(request).has_size && address == 0;
        verdict->completed++;
        begin_request(judge);
    }
}

/* ---- What only the worker can see */

static void hear_overwritten(struct judge *judge, uint32_t slot, uint64_t offset) {
    if (slot >= judge->trace->slot_count) {
        judge_reject_log(judge);
        return;
    }
    struct verdict *const verdict = &judge->verdict;
    const struct live_block *const block = &judge->blocks[slot];
    /* It is found before the block's own request, or else after the one that has just returned. */
    const bool is_next =
        is_in_request(judge) && judge->trace->requests[verdict->completed].slot == slot;
    verdict_fail(verdict, STATUS_INVALID, verdict->completed - !is_next,
                 "%s, was overwritten at offset %" PRIu64 " of its %" PRIu64 " bytes",
                 phrase_for_block(judge->trace, block->birth).text, offset,
                 block->payload.end - block->payload.start);
    verdict->damaged_birth = block->birth;
    verdict->damaged_offset = offset;
}

static void hear_stray(struct judge *judge, const struct event *event) {
    struct verdict *const verdict = &judge->verdict;
    const bool is_late = event->code != 0;
    verdict->warning_request = is_in_request(judge) ? verdict->completed : NO_REQUEST;
    verdict->late_stray_address = is_late ? event->address : 0;
    const struct phrase culprit = is_late ? (struct phrase){"an earlier call"}
                                  : is_in_request(judge)
                                      ? phrase_for_request(judge->trace, verdict->completed)
                                      : (struct phrase){"init"};
    snprintf(verdict->warning, sizeof verdict->warning,
             "%s wrote past the break: 0x%" PRIx64 " is %" PRIu64
             " byte%s beyond the heap's last; grow the heap first",
             culprit.text, event->address, event->value + 1, text_plural(event->value + 1));
}

static void hear_libc_bytes(struct judge *judge, uint64_t bytes) {
    struct verdict *const verdict = &judge->verdict;
    judge_note_footprint(judge, judge->heap_bytes + judge->mapped_bytes + bytes);
    verdict->warning_request = NO_REQUEST;
    snprintf(verdict->warning, sizeof verdict->warning,
             "the allocator held %" PRIu64 " bytes from libc's malloc, which are counted as heap; "
             "take memory from the host",
             bytes);
}

/* For events that follow the request which has just returned. */
static void hear_finding(struct judge *judge, const struct event *event) {
    struct verdict *const verdict = &judge->verdict;
    if (verdict->completed == 0) {
        judge_reject_log(judge);
        return;
    }
    const uint32_t request = verdict->completed - 1;
    if (event->kind == EVENT_OVERWRITTEN) {
        hear_overwritten(judge, event->code, event->value);
    } else if (event->kind == EVENT_WATCH_HIT) {
        judge->verdict.watch_hit = request;
    } else if (event->kind == EVENT_DATA_LOST) {
        verdict_fail(verdict, STATUS_INVALID, request,
                     "%s lost data: the byte at offset %" PRIu64 " is not what it was before",
                     phrase_for_request(judge->trace, request).text, event->value);
    } else {
        verdict_fail(verdict, STATUS_INVALID, request, "the allocator's own check failed after %s",
                     phrase_for_request(judge->trace, request).text);
        if (event->address != 0) {
            verdict_add(verdict, ", at 0x%" PRIx64, event->address);
        }
        judge->wants_check_message = true;
    }
}

bool judge_hear(struct judge *judge, const struct event *event) {
    const struct range range = {event->address, event->address + event->value};
    switch (event->kind) {
    case EVENT_RETURN:
        hear_return(judge, event->address);
        break;
    case EVENT_INIT:
        hear_init(judge, event->value != 0);
        break;
    case EVENT_BREAK:
        judge_hear_break(judge, event->value);
        break;
    case EVENT_MAP:
        judge_hear_map(judge, range);
        break;
    case EVENT_UNMAP:
        judge_hear_unmap(judge, range);
        break;
    case EVENT_UNMAP_FAILED:
        verdict_add(judge_blame_call(judge, STATUS_OUT_OF_MEMORY), " could not unmap its pages: ");
        judge_add_refusal_cause(judge, event->code);
        break;
    case EVENT_REFUSED:
        judge->refusal = *event;
        break;
    case EVENT_RESIDENT:
        judge_note_footprint(judge, event->value);
        break;
    case EVENT_OVERWRITTEN:
    case EVENT_DATA_LOST:
    case EVENT_WATCH_HIT:
    case EVENT_INCONSISTENT:
        hear_finding(judge, event);
        break;
    case EVENT_STRAY:
        hear_stray(judge, event);
        break;
    case EVENT_LIBC_BYTES:
        hear_libc_bytes(judge, event->value);
        break;
    case EVENT_WALK_USED:
    case EVENT_WALK_FREE:
    case EVENT_SAMPLE:
        break;
    case EVENT_END:
        judge->has_ended = judge->verdict.completed == judge->trace->count;
        break;
    default:
        judge_reject_log(judge);
    }
    return judge->verdict.status == STATUS_OK && judge->verdict.watch_hit == NO_REQUEST;
}
