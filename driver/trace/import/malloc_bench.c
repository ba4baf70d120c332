/*
 * malloc-bench's traces: one Protocol Buffers message, whose field 1 repeats for each call. That
 * holds one field, which says by its number what the call is, and holds the call's numbers. The
 * message is taken apart as it streams in, since it can be far larger than its live blocks.
 */
#include "trace/import/formats.h"

#include <inttypes.h>

enum wire_type {
    WIRE_NUMBER = 0,
    WIRE_MESSAGE = 2
};

enum {
    FIELD_CALL = 1,
    FIELD_MOST_LIVE = 2,
    MOST_FIELD_BYTES = 256 /* a call needs under 40 */
};

/* With the meanings of its fields 1 to 3. */
enum call_field {
    FIELD_MALLOC = 1,  /* result, size, alignment */
    FIELD_FREE = 2,    /* block, and two hints */
    FIELD_REALLOC = 3, /* result, block, size */
    FIELD_CALLOC = 4   /* result, count, size */
};

struct bytes {
    const uint8_t *at;
    const uint8_t *end;
};

struct field {
    uint64_t number;
    bool is_message;
    uint64_t value;
    struct bytes message;
};

static bool take_varint(struct bytes *bytes, uint64_t *value) {
    *value = 0;
    for (uint32_t shift = 0; shift < 64 && bytes->at != bytes->end; shift += 7) {
        const uint8_t byte = *bytes->at++;
        *value |= (uint64_t)(byte & 0x7FU) << shift;
        if (byte < 0x80) {
            return shift < 63 || byte <= 1;
        }
    }
    return false;
}

static bool take_field(struct bytes *bytes, struct field *field) {
    uint64_t tag = 0;
    if (!take_varint(bytes, &tag) || !take_varint(bytes, &field->value)) {
        return false;
    }
    field->number = tag >> 3U;
    field->is_message = (tag & 7U) == WIRE_MESSAGE;
    if (field->is_message && field->value <= (uint64_t)(bytes->end - bytes->at)) {
        field->message = (struct bytes){bytes->at, bytes->at + field->value};
        bytes->at = field->message.end;
        return true;
    }
    return (tag & 7U) == WIRE_NUMBER;
}

/* Ids start at 0, so it is a missing one that means NULL. */
static bool decode_call(struct bytes line, struct heap_call *call) {
    struct field kind;
    if (!take_field(&line, &kind) || !kind.is_message || line.at != line.end) {
        return false;
    }
    uint64_t values[4] = {0};
    uint64_t addresses[4] = {0};
    for (struct field field; kind.message.at != kind.message.end;) {
        if (!take_field(&kind.message, &field) || field.is_message || field.number < 1 ||
            field.number > 3) {
            return false;
        }
        values[field.number] = field.value;
        addresses[field.number] =
            (field.value << 4U | field.value >> 60U) + 1; /* spread out, as real ones are */
    }
    *call = (struct heap_call){.new_address = addresses[1]};
    switch (kind.number) {
    case FIELD_MALLOC:
        call->bytes = values[2];
        call->alignment = values[3];
        return true;
    case FIELD_FREE:
        *call = (struct heap_call){.old_address = addresses[1]};
        return true;
    case FIELD_REALLOC:
        call->bytes = values[3];
        /* With a size and no result, it failed. */
        call->old_address = call->new_address != 0 || call->bytes == 0 ? addresses[2] : 0;
        return true;
    case FIELD_CALLOC:
        call->is_zeroed = true;
        return !__builtin_mul_overflow(values[2], values[3], &call->bytes) ||
               call->new_address == 0;
    default:
        return false;
    }
}

static bool is_call(const struct field *field, struct heap_call *call) {
    return field->number == FIELD_CALL && field->is_message && decode_call(field->message, call);
}

static bool claims(const uint8_t *start, size_t length) {
    struct field field;
    struct heap_call call;
    return take_field(&(struct bytes){start, start + length}, &field) && is_call(&field, &call);
}

/* Adds the calls that surely lie whole in the buffer, and drops them from it. */
static bool add_buffered(struct import *import, uint64_t *count, struct error *error) {
    struct byte_reader *const raw = &import->reader.raw;
    const uint8_t *const start = (const uint8_t *)raw->bytes;
    struct bytes bytes = {start, start + raw->length};
    while (bytes.end - bytes.at > (raw->is_at_end ? 0 : MOST_FIELD_BYTES)) {
        struct field field;
        struct heap_call call;
        if (!take_field(&bytes, &field)) {
            return FAIL(error, "the file is cut short or damaged; copy it again");
        }
        if (field.number == FIELD_MOST_LIVE && !field.is_message) {
            continue;
        }
        if (!is_call(&field, &call)) {
            return FAIL(
                error,
                "this is no call that heapmark knows; the file is damaged, or in a newer format");
        }
        if (!transcript_add(import->transcript, call, error)) {
            return false;
        }
        ++*count;
    }
    byte_reader_drop(raw, (size_t)(bytes.at - start));
    return true;
}

static bool read_log(struct import *import, struct error *error) {
    struct byte_reader *const raw = &import->reader.raw;
    for (uint64_t count = 0; raw->length > 0;) {
        if (!add_buffered(import, &count, error)) {
            error_prefix(error, "%s: at call %" PRIu64 ": ", raw->path, count + 1);
            byte_reader_blame_damage(raw, error);
            return false;
        }
        if (!byte_reader_fill(raw, error)) {
            return false;
        }
    }
    return import_has_requests(import) ||
           FAIL(error, "%s: this malloc-bench trace has no allocations", raw->path);
}

const struct format malloc_bench_format = {
    .tool = "malloc-bench", .tells_calls = true, .claims_start = claims, .read = read_log};
