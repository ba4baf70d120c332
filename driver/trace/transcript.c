#include "trace/transcript.h"

#include "support/files.h"
#include "support/interrupt.h"
#include "support/large_array.h"
#include "support/memory.h"
#include "trace/id_map.h"
#include "trace/write.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    TEXT_BYTES = 65536,
    LONGEST_CALL = 128, /* its three lines at most */
    NEAR_PLACES = 1 << 22,
    NO_SLOT = 0
};

struct block {
    uint64_t address; /* 0 in a spare slot */
    uint64_t bytes;   /* in a spare slot, the next spare slot */
};

/* A block's id is its slot less one. Slots are used again, which keeps the ids dense. */
struct transcript {
    struct transcript_totals totals;
    struct transcript_style style;
    /* Slots by address. Most are found in the array, where neighbours share a cache line. */
    uint32_t *near_slots;
    struct id_map other_slots;
    struct block *blocks; /* by slot */
    uint32_t slot_count;
    size_t slot_capacity;
    uint32_t first_spare_slot;
    uint64_t live_bytes;
    FILE *body;
    size_t text_length;
    char text[TEXT_BYTES]; /* not yet in `body` */
};

struct transcript *transcript_new(struct transcript_style style, struct error *error) {
    char *const folder = folder_make_scratch(NULL, error);
    if (folder == NULL) {
        return NULL;
    }
    char *const path = path_join(folder, "requests");
    struct transcript *transcript = NULL;
    FILE *const body = fopen(path, "w+e");
    if (body == NULL) {
        error_set(error, "%s: cannot write this file: %s; check TMPDIR", path, strerror(errno));
    } else {
        setvbuf(body, NULL, _IONBF, 0);
        transcript = memory_new(1, sizeof *transcript);
        transcript->body = body;
        transcript->near_slots =
            memory_checked(large_array_resize(NULL, NEAR_PLACES, sizeof(uint32_t)));
        transcript->style = style;
    }
    folder_drop_scratch(folder);
    free(path);
    return transcript;
}

/* A space and the number. With printf, this would be most of the cost of recording. */
static char *put_number(char *at, uint64_t number) {
    *at++ = ' ';
    for (uint64_t rest = number; rest >= 10; rest /= 10) {
        at++;
    }
    char *const end = at + 1;
    do {
        *at-- = (char)('0' + number % 10);
        number /= 10;
    } while (number > 0);
    return end;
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
    char *at = transcript->text + transcript->text_length;
    *at++ = letter;
    at = put_number(at, slot - 1);
    if (letter == 'm') {
        at = put_number(at, valid_alignment(call->alignment));
    }
    if (letter != 'f') {
        at = put_number(at, call->bytes);
    }
    *at++ = '\n';
    transcript->text_length = (size_t)(at - transcript->text);
    transcript->totals.requests++;
}

static bool flush_text(struct transcript *transcript, struct error *error) {
    const size_t length = transcript->text_length;
    transcript->text_length = 0;
    if (fwrite(transcript->text, 1, length, transcript->body) < length) {
        return FAIL(error, "cannot write a temporary file: %s; set TMPDIR to a folder with room",
                    strerror(errno));
    }
    return interrupt_check(error);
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

/* Returns the slot that the address had, or NO_SLOT. */
static uint32_t forget_address(struct transcript *transcript, uint64_t address) {
    if (address == 0) {
        return NO_SLOT;
    }
    uint32_t *const place = near_place(transcript, address);
    uint32_t slot = *place;
    if (slot != NO_SLOT && transcript->blocks[slot].address == address) {
        *place = NO_SLOT;
        return slot;
    }
    slot = id_map_get(&transcript->other_slots, key_of(address));
    if (slot != NO_SLOT) {
        id_map_remove(&transcript->other_slots, key_of(address));
    }
    return slot;
}

static void free_slot(struct transcript *transcript, uint32_t slot) {
    if (slot != NO_SLOT) {
        put_request(transcript, 'f', slot, NULL);
        transcript->live_bytes -= transcript->blocks[slot].bytes;
        transcript->blocks[slot] = (struct block){.bytes = transcript->first_spare_slot};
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
    if (transcript->style.keeps_calls && call->alignment != 0) {
        return 'm';
    }
    return transcript->style.keeps_calls && call->is_zeroed ? 'c' : 'a';
}

/* Writes a malloc, or a realloc of `old_slot`. */
static bool allocate(struct transcript *transcript, struct heap_call call, uint32_t old_slot,
                     struct error *error) {
    const uint32_t slot = old_slot != NO_SLOT ? old_slot : new_slot(transcript);
    if (slot == NO_SLOT || !remember_address(transcript, call.new_address, slot)) {
        return FAIL(error, "memory ran out with %" PRIu32 " blocks live; use a shorter run",
                    transcript->slot_count);
    }
    /* The courses' drivers abort on a block of no bytes. */
    call.bytes += call.bytes == 0;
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

static bool make_room(struct transcript *transcript, struct error *error) {
    return transcript->text_length <= TEXT_BYTES - LONGEST_CALL || flush_text(transcript, error);
}

bool transcript_add(struct transcript *transcript, struct heap_call call, struct error *error) {
    if (!make_room(transcript, error)) {
        return false;
    }
    const uint32_t old_slot = forget_address(transcript, call.old_address);
    transcript->totals.unknown_blocks += call.old_address != 0 && old_slot == NO_SLOT;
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

struct transcript_totals transcript_totals(const struct transcript *transcript) {
    return transcript->totals;
}

/* Some 2017 drivers replay twice, and take a block left from the first time for an overlap. */
static bool free_the_rest(struct transcript *transcript, struct error *error) {
    for (uint32_t slot = 1; slot <= transcript->slot_count; slot++) {
        if (!make_room(transcript, error)) {
            return false;
        }
        free_slot(transcript, transcript->blocks[slot].address != 0 ? slot : NO_SLOT);
    }
    return flush_text(transcript, error);
}

static bool copy_body(struct transcript *transcript, FILE *stream, struct error *error) {
    rewind(transcript->body);
    size_t length = 0;
    do {
        length = fread(transcript->text, 1, TEXT_BYTES, transcript->body);
    } while (fwrite(transcript->text, 1, length, stream) == TEXT_BYTES && interrupt_signal() == 0);
    return interrupt_check(error) &&
           (ferror(transcript->body) == 0 ||
            FAIL(error, "cannot read a temporary file back: %s", strerror(errno)));
}

bool transcript_save(struct transcript *transcript, const char *path, struct error *error) {
    struct new_file file;
    if (!trace_check_file_name(path, error) || !free_the_rest(transcript, error) ||
        !new_file_open(&file, path, error)) {
        return false;
    }
    /* As trace_write's header. */
    fprintf(file.stream, "%d\n%" PRIu32 "\n%" PRIu64 "\n0\n", (int)WEIGHT_BOTH,
            transcript->slot_count, transcript->totals.requests);
    if (copy_body(transcript, file.stream, error)) {
        return new_file_commit(&file, error);
    }
    new_file_discard(&file);
    return false;
}

void transcript_free(struct transcript *transcript) {
    if (transcript != NULL) {
        fclose(transcript->body);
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
