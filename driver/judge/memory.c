/* The judge's account of the memory that an allocator holds: its break and its mappings. */
#include "judge/parts.h"

#include <inttypes.h>

void judge_note_footprint(struct judge *judge, uint64_t bytes) {
    if (bytes > judge->verdict.peak_heap_bytes) {
        judge->verdict.peak_heap_bytes = bytes;
    }
}

static void note_growth(struct judge *judge) {
    judge->verdict.growth_calls++;
    if (judge->rules.basis == BASIS_HEAP) {
        judge_note_footprint(judge, judge->heap_bytes + judge->mapped_bytes);
    }
}

static void check_nothing_lives_in(struct judge *judge, struct range range) {
    if (live_set_overlaps(&judge->live, range)) {
        verdict_add(judge_blame_call(judge, STATUS_INVALID),
                    " gave back memory that still holds %s",
                    phrase_for_block(judge->trace, judge_block_in(judge, range)->birth).text);
    }
}

void judge_hear_break(struct judge *judge, uint64_t size) {
    const uint64_t old_size = judge->heap_bytes;
    const uint64_t base = judge->rules.heap_base;
    if (size > judge->rules.heap_limit - judge->mapped_bytes) {
        judge_reject_log(judge);
        return;
    }
    judge->heap_bytes = size;
    if (size > judge->verdict.peak_break_bytes) {
        judge->verdict.peak_break_bytes = size;
    }
    if (size > old_size) {
        note_growth(judge);
    } else if (size < old_size) {
        check_nothing_lives_in(judge, (struct range){base + size, base + old_size});
    }
}

void judge_hear_map(struct judge *judge, struct range range) {
    const uint64_t room = judge->rules.heap_limit - judge->heap_bytes - judge->mapped_bytes;
    if (range.end - range.start > room || judge->rules.forbids_mappings) {
        judge_reject_log(judge);
    } else if (!address_set_add(&judge->mapped, range)) {
        verdict_add(judge_blame_call(judge, STATUS_INVALID),
                    " was given pages that were mapped already; release pages with the host's "
                    "unmap, not with munmap");
    } else {
        judge->mapped_bytes += range.end - range.start;
        note_growth(judge);
    }
}

void judge_hear_unmap(struct judge *judge, struct range range) {
    const uint64_t smallest_page = 4096;
    if (range.start % smallest_page != 0 || !address_set_remove(&judge->mapped, range)) {
        verdict_add(judge_blame_call(judge, STATUS_INVALID),
                    " unmapped %" PRIu64 " bytes at 0x%" PRIx64
                    ", which are not whole pages that it has mapped",
                    range.end - range.start, range.start);
        return;
    }
    judge->mapped_bytes -= range.end - range.start;
    check_nothing_lives_in(judge, range);
}

void judge_add_refusal_cause(struct judge *judge, uint32_t cause) {
    struct verdict *const verdict = &judge->verdict;
    if (cause == REFUSAL_HEAP_LIMIT) {
        verdict_add(verdict, "the heap holds %" PRIu64 " bytes and its limit is %" PRIu64,
                    judge->heap_bytes + judge->mapped_bytes, judge->rules.heap_limit);
    } else if (cause == REFUSAL_MAP_COUNT) {
        verdict_add(verdict, "the kernel's map limit (vm.max_map_count) was reached");
    } else {
        verdict_add(verdict, "the kernel has no more memory for this process");
    }
}

void judge_mention_refusal(struct judge *judge) {
    if (judge->refusal.code != REFUSAL_NONE) {
        verdict_add(&judge->verdict,
                    " after %" PRIu64 " more bytes were refused: ", judge->refusal.value);
        judge_add_refusal_cause(judge, judge->refusal.code);
    }
}
