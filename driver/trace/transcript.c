#include "trace/transcript.h"

#include "support/files.h"
#include "support/large_array.h"
#include "support/memory.h"
#include "trace/id_map.h"
#include "trace/mark.h"
#include "trace/transcript_text.h"
#include "trace/transcript_threads.h"
#include "trace/write.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    NEAR_PLACES = 1 << 22,
    NO_SLOT = 0
};

/* A block's id is its slot less one. Slots are used again, which keeps the ids dense. */
struct transcript {
    struct transcript_totals totals;
    struct transcript_style style;
    /* Slots by address. Most are found in the array, where neighbours share a cache line. */
    uint32_t *near_slots;
    struct id_map other_slots;
    struct live_block *blocks; /* by slot; a spare one has address 0, and the next spare as bytes */
    uint32_t slot_count;
    size_t slot_capacity;
    uint32_t first_spare_slot;
    uint64_t live_bytes;
    uint64_t *untouched; /* bytes, by slot */
    size_t untouched_capacity;

    /* A switch or a pause is written only once a request follows it. */
    bool has_news;
    uint64_t thread_name;
    uint64_t pause_milliseconds;
    uint32_t written_thread;
    bool has_main_requests;
    struct thread_roll threads;

    struct transcript_text text;
};

struct transcript *transcript_new(struct transcript_style style, struct error *error) {
    struct transcript *const transcript = memory_new(1, sizeof *transcript);
    if (!transcript_text_open(&transcript->text, error)) {
        free(transcript);
        return NULL;
    }
    transcript->near_slots =
        memory_checked(large_array_resize(NULL, NEAR_PLACES, sizeof(uint32_t)));
    transcript->style = style;
    transcript->has_news = true;
    return transcript;
}

/* As glibc does, it takes any alignment up to the next power of two. */
static uint64_t valid_alignment(uint64_t asked) {
    uint64_t alignment = 1;
    while (alignment < asked && alignment <= UINT64_MAX / 2) {
        alignment *= 2;
    }
    return alignment;
}

static void put_request(struct transcript *transcript, char letter, uint32_t slot,
                        const struct heap_call *call) {
    struct transcript_text *const text = &transcript->text;
    if (letter == 'f') {
        transcript_text_put(text, letter, (const uint64_t[]){slot - 1}, 1);
    } else if (letter == 'm') {
        const uint64_t alignment = valid_alignment(call->alignment);
        transcript_text_put(text, letter, (const uint64_t[]){slot - 1, alignment, call->bytes}, 3);
    } else {
        transcript_text_put(text, letter, (const uint64_t[]){slot - 1, call->bytes}, 2);
    }
    transcript->totals.requests++;
}

static void put_mark(struct transcript *transcript, enum trace_mark_kind kind, uint64_t amount) {
    if (transcript->style.is_full) {
        transcript_text_put(&transcript->text, (char)kind, &amount, 1);
    }
}

static void put_pause(struct transcript *transcript, uint64_t least_milliseconds) {
    if (transcript->pause_milliseconds >= least_milliseconds) {
        put_mark(transcript, MARK_PAUSE, transcript->pause_milliseconds);
    }
    transcript->pause_milliseconds = 0;
}

static void put_thread(struct transcript *transcript, uint32_t number) {
    if (number != transcript->written_thread) {
        put_mark(transcript, MARK_THREAD, number);
    }
    transcript->written_thread = number;
}

/* Just before the block's free or realloc, or at the end. */
static inline void put_use(struct transcript *transcript, uint32_t slot) {
    if (slot < transcript->untouched_capacity && transcript->untouched[slot] != 0) {
        const uint64_t bytes = transcript->blocks[slot].bytes - transcript->untouched[slot];
        transcript_text_put(&transcript->text, MARK_USE, (const uint64_t[]){slot - 1, bytes}, 2);
        transcript->untouched[slot] = 0;
    }
}

/* Before a request: what has happened since the last one. */
static bool put_news(struct transcript *transcript, struct error *error) {
    uint32_t number = 0;
    if (!thread_roll_find(&transcript->threads, transcript->thread_name, &number, error)) {
        return false;
    }
    if (transcript->style.is_full && transcript->threads.others_alive == TRACE_MAX_LANES) {
        return FAIL(error,
                    "more than %u threads are alive at once, which is the most that a trace holds; "
                    "leave out --full, or use a run with fewer",
                    TRACE_MAX_LANES);
    }
    transcript->has_main_requests |= number == 0;
    transcript->totals.threads = transcript->threads.last_number + transcript->has_main_requests;
    transcript->has_news = false;
    put_pause(transcript, 1);
    put_thread(transcript, number);
    return true;
}

/* Inverts the address, because id_map would grow its array to reach a small key. */
static uint64_t key_of(uint64_t address) {
    return ~address;
}

static uint32_t *near_place(const struct transcript *transcript, uint64_t address) {
    return &transcript->near_slots[address / 16 % NEAR_PLACES];
}

/* False when memory runs out. */
static bool remember_address(struct transcript *transcript, uint64_t address, uint32_t slot) {
    transcript->blocks[slot].address = address;
    uint32_t *const place = near_place(transcript, address);
    if (*place != NO_SLOT) {
        return id_map_put(&transcript->other_slots, key_of(address), slot);
    }
    *place = slot;
    return true;
}

/* The slot of the live block, or NO_SLOT. */
static uint32_t find_address(const struct transcript *transcript, uint64_t address) {
    const uint32_t slot = *near_place(transcript, address);
    return slot != NO_SLOT && transcript->blocks[slot].address == address
               ? slot
               : id_map_get(&transcript->other_slots, key_of(address));
}

/* Returns the slot that the address had, or NO_SLOT. */
static inline uint32_t forget_address(struct transcript *transcript, uint64_t address) {
    if (address == 0) {
        return NO_SLOT;
    }
    const uint32_t slot = find_address(transcript, address);
    uint32_t *const place = near_place(transcript, address);
    if (slot == *place) {
        *place = NO_SLOT;
    } else if (slot != NO_SLOT) {
        id_map_remove(&transcript->other_slots, key_of(address));
    }
    return slot;
}

static void free_slot(struct transcript *transcript, uint32_t slot) {
    if (slot != NO_SLOT) {
        put_use(transcript, slot);
        put_request(transcript, 'f', slot, NULL);
        transcript->live_bytes -= transcript->blocks[slot].bytes;
        transcript->blocks[slot] = (struct live_block){.bytes = transcript->first_spare_slot};
        transcript->first_spare_slot = slot;
    }
}

/* An empty slot, or NO_SLOT when memory runs out. */
static uint32_t new_slot(struct transcript *transcript) {
    const uint32_t spare = transcript->first_spare_slot;
    if (spare != NO_SLOT) {
        transcript->first_spare_slot = (uint32_t)transcript->blocks[spare].bytes;
        transcript->blocks[spare].bytes = 0;
        return spare;
    }
    const size_t count = (size_t)transcript->slot_count + 2; /* slot 0 is never used */
    return LARGE_ARRAY_FIT(transcript->blocks, &transcript->slot_capacity, count)
               ? ++transcript->slot_count
               : NO_SLOT;
}

static char letter_of_birth(const struct transcript *transcript, const struct heap_call *call) {
    const bool keeps_calls = transcript_keeps_calls(transcript->style);
    if (keeps_calls && call->alignment != 0) {
        return 'm';
    }
    return keeps_calls && call->is_zeroed ? 'c' : 'a';
}

static bool refuse_for_memory(const struct transcript *transcript, struct error *error) {
    return FAIL(error, "memory ran out with %" PRIu32 " blocks live; use a shorter run",
                transcript->slot_count);
}

/* Writes a malloc, or a realloc of `old_slot`. */
static bool allocate(struct transcript *transcript, struct heap_call call, uint32_t old_slot,
                     struct error *error) {
    const uint32_t slot = old_slot != NO_SLOT ? old_slot : new_slot(transcript);
    if (slot == NO_SLOT || !remember_address(transcript, call.new_address, slot)) {
        return refuse_for_memory(transcript, error);
    }
    put_use(transcript, slot);
    /* The courses' drivers abort on a block of no bytes, and an `r` of none would be a free. */
    call.bytes += call.bytes == 0 && (!transcript->style.is_full || old_slot != NO_SLOT);
    transcript->live_bytes -= transcript->blocks[slot].bytes;
    transcript->blocks[slot].bytes = call.bytes;
    if (__builtin_add_overflow(transcript->live_bytes, call.bytes, &transcript->live_bytes)) {
        return FAIL(error, "the live blocks add up to more than 64 bits hold; the log is damaged");
    }
    if (transcript->live_bytes > transcript->totals.peak_payload_bytes) {
        transcript->totals.peak_payload_bytes = transcript->live_bytes;
    }
    put_request(transcript, (char)(old_slot != NO_SLOT ? 'r' : letter_of_birth(transcript, &call)),
                slot, &call);
    return true;
}

bool transcript_add(struct transcript *transcript, struct heap_call call, struct error *error) {
    if (!transcript_text_make_room(&transcript->text, error)) {
        return false;
    }
    const uint32_t old_slot = forget_address(transcript, call.old_address);
    transcript->totals.unknown_blocks += call.old_address != 0 && old_slot == NO_SLOT;
    if (transcript->has_news && (call.new_address != 0 || old_slot != NO_SLOT) &&
        !put_news(transcript, error)) {
        return false;
    }
    const bool keeps_slot = call.new_address != 0 && !transcript->style.splits_realloc;
    if (call.new_address != 0) {
        const uint32_t stale_slot = forget_address(transcript, call.new_address);
        transcript->totals.missed_frees += stale_slot != NO_SLOT;
        free_slot(transcript, stale_slot);
        if (!allocate(transcript, call, keeps_slot ? old_slot : NO_SLOT, error)) {
            return false;
        }
    }
    free_slot(transcript, keeps_slot ? NO_SLOT : old_slot);
    return transcript->totals.requests + transcript->slot_count <= TRACE_MAX_REQUESTS ||
           FAIL(error, "a trace holds at most %" PRIu32 " requests; use a shorter run",
                TRACE_MAX_REQUESTS);
}

void transcript_switch(struct transcript *transcript, uint64_t name) {
    transcript->has_news |= name != transcript->thread_name;
    transcript->thread_name = name;
}

bool transcript_exit(struct transcript *transcript, uint64_t name, struct error *error) {
    if (!transcript_text_make_room(&transcript->text, error)) {
        return false;
    }
    const uint32_t number = thread_roll_end(&transcript->threads, name);
    if (number != 0) {
        put_pause(transcript, 1);
        put_mark(transcript, MARK_EXIT, number);
        transcript->has_news = true;
    }
    return true;
}

void transcript_pause(struct transcript *transcript, uint64_t milliseconds) {
    const uint64_t room = TRACE_MAX_PAUSE_MILLISECONDS - transcript->pause_milliseconds;
    transcript->pause_milliseconds += milliseconds < room ? milliseconds : room;
    transcript->has_news = true;
}

bool transcript_touch(struct transcript *transcript, uint64_t address, uint64_t bytes,
                      struct error *error) {
    const uint32_t slot = transcript->style.is_full ? find_address(transcript, address) : NO_SLOT;
    if (slot == NO_SLOT) {
        return true;
    }
    if (!LARGE_ARRAY_FIT(transcript->untouched, &transcript->untouched_capacity,
                         (size_t)slot + 1)) {
        return refuse_for_memory(transcript, error);
    }
    const uint64_t size = transcript->blocks[slot].bytes;
    transcript->untouched[slot] = bytes < size ? size - bytes : 0;
    return true;
}

bool transcript_next_block(const struct transcript *transcript, uint32_t *cursor,
                           struct live_block *block) {
    while (*cursor < transcript->slot_count) {
        *block = transcript->blocks[++*cursor];
        if (block->address != 0) {
            return true;
        }
    }
    return false;
}

bool transcript_next_thread(const struct transcript *transcript, uint32_t *cursor, uint64_t *name) {
    while (*cursor < transcript->threads.last_number) {
        *name = transcript->threads.names[++*cursor];
        if (*name != 0) {
            return true;
        }
    }
    return false;
}

struct transcript_totals transcript_totals(const struct transcript *transcript) {
    return transcript->totals;
}

/* The last pause, even of no time, also sets the program's own frees apart from the closing ones.
 */
static bool put_last_marks(struct transcript *transcript, struct error *error) {
    bool ok = transcript_text_make_room(&transcript->text, error);
    for (uint32_t slot = 1; ok && slot < transcript->untouched_capacity; slot++) {
        put_use(transcript, slot);
        ok = transcript_text_make_room(&transcript->text, error);
    }
    if (ok) {
        put_thread(transcript, 0);
        put_pause(transcript, 0);
    }
    return ok;
}

/* Some 2017 drivers replay twice, and take a block left from the first time for an overlap. */
static bool free_the_rest(struct transcript *transcript, struct error *error) {
    for (uint32_t slot = 1; slot <= transcript->slot_count; slot++) {
        if (!transcript_text_make_room(&transcript->text, error)) {
            return false;
        }
        free_slot(transcript, transcript->blocks[slot].address != 0 ? slot : NO_SLOT);
    }
    return true;
}

bool transcript_save(struct transcript *transcript, const char *path, struct error *error) {
    struct new_file file;
    if (!trace_check_file_name(path, error) || !put_last_marks(transcript, error) ||
        !free_the_rest(transcript, error) || !new_file_open(&file, path, error)) {
        return false;
    }
    /* As trace_write's header. */
    fprintf(file.stream, "%d\n%" PRIu32 "\n%" PRIu64 "\n0\n", (int)WEIGHT_BOTH,
            transcript->slot_count, transcript->totals.requests);
    if (transcript_text_copy(&transcript->text, file.stream, error)) {
        return new_file_commit(&file, error);
    }
    new_file_discard(&file);
    return false;
}

void transcript_free(struct transcript *transcript) {
    if (transcript != NULL) {
        transcript_text_close(&transcript->text);
        thread_roll_free(&transcript->threads);
        large_array_free(transcript->untouched);
        large_array_free(transcript->near_slots);
        id_map_free(&transcript->other_slots);
        large_array_free(transcript->blocks);
        free(transcript);
    }
}

char *transcript_describe(const struct transcript_totals *totals) {
    char *text = text_format("%" PRIu64 " request%s, peak payload %" PRIu64 " byte%s",
                             totals->requests, text_plural(totals->requests),
                             totals->peak_payload_bytes, text_plural(totals->peak_payload_bytes));
    if (totals->threads > 1) {
        text_append(&text, ", %" PRIu32 " threads", totals->threads);
    }
    if (totals->unknown_blocks > 0) {
        text_append(&text, "; %" PRIu64 " unknown block%s freed or resized", totals->unknown_blocks,
                    text_plural(totals->unknown_blocks));
    }
    if (totals->missed_frees > 0) {
        text_append(&text, "; %" PRIu64 " missing free%s added", totals->missed_frees,
                    text_plural(totals->missed_frees));
    }
    return text;
}

char *transcript_warn_of_threads(const struct transcript_totals *totals,
                                 struct transcript_style style) {
    return totals->threads < 2 || style.is_full
               ? NULL
               : text_format("the requests of %" PRIu32 " threads are written as one thread's, so "
                             "a replay's memory may be far from the program's; add --full to keep "
                             "the threads",
                             totals->threads);
}
