#include "trace/import/valgrind_calls.h"

#include "support/memory.h"
#include "trace/import/formats.h"

#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

/*
 * The first whose name fits is the one. In its spellings, a capital letter stands for a number:
 * P a block, S a size, N a count, A an alignment, and X one that does not matter.
 */
static const struct form {
    const char *name; /* a shell pattern */
    enum valgrind_effect effect;
    const char *spellings[4];
} forms[] = {
    {"malloc", VALGRIND_ALLOCATES, {"S"}},
    {"free", VALGRIND_FREES, {"P"}},
    {"realloc", VALGRIND_RESIZES, {"P,S"}},
    {"calloc", VALGRIND_ALLOCATES, {"N,S"}},
    {"_Zn[wa][mj]St11align_val_t*", VALGRIND_ALLOCATES, {"size S, al A", "S, A"}},
    {"_Zn[wa][mj]", VALGRIND_ALLOCATES, {"S"}},
    {"_Zn[wa][mj]RKSt9nothrow_t", VALGRIND_ALLOCATES, {"S"}},
    {"_Zd[la]Pv*", VALGRIND_FREES, {"P", "P, X", "P, X, X"}},
    {"reallocarray", VALGRIND_RESIZES_ARRAY, {"P,N,S"}},
    {"memalign", VALGRIND_ALLOCATES, {"al A, size S", "alignment A, size S", "A, S"}},
    {"posix_memalign", VALGRIND_ALLOCATES, {"al A, size S", "X, A, S"}},
    {"aligned_alloc", VALGRIND_ALLOCATES, {"al A, size S", "A, S"}},
    {"cfree", VALGRIND_FREES, {"P"}},
    {"free_sized", VALGRIND_FREES, {"P", "P, X"}},
    {"free_aligned_sized", VALGRIND_FREES, {"P", "P, X, X"}},
    {"malloc_usable_size", VALGRIND_ASKS, {"P"}},
    {"malloc_size", VALGRIND_ASKS, {"P"}},
    {"mallinfo*", VALGRIND_DOES_NOTHING, {""}},
    {"*builtin*_new", VALGRIND_ALLOCATES, {"S"}},
    {"*builtin*_delete", VALGRIND_FREES, {"P"}},
};

/* Moves past the arguments and their closing bracket, if they are spelled so. */
static bool take_arguments(const char **cursor, const char *spelling, struct valgrind_call *call) {
    const char *at = *cursor;
    uint64_t values['Z' + 1] = {['N'] = 1};
    for (const char *sign = spelling; *sign != '\0'; sign++) {
        const bool is_number = *sign >= 'A' && *sign <= 'Z';
        /* An address is in hexadecimal and a size is not, so neither can pass for the other. */
        if (is_number ? (*sign != 'X' && (*sign == 'P') != text_has_prefix(at, "0x")) ||
                            !import_number(&at, &values[(uint8_t)*sign])
                      : *at++ != *sign) {
            return false;
        }
    }
    call->call = (struct heap_call){
        .old_address = values['P'], .alignment = values['A'], .is_zeroed = *spelling == 'N'};
    call->overflows = __builtin_mul_overflow(values['N'], values['S'], &call->call.bytes);
    const bool is_closed = import_skip(&at, ")");
    *cursor = is_closed ? at : *cursor;
    return is_closed;
}

/* With -v, valgrind has other lines with a bracket after a name, but words within it. */
static bool has_only_numbers(const char *at) {
    uint64_t value = 0;
    do {
        at += strspn(at, " abcdefghijklmnopqrstuvwxyz");
        if (!import_number(&at, &value)) {
            return false;
        }
    } while (import_skip(&at, ","));
    return import_skip(&at, ")") && *at != ':';
}

static bool refuse(const char *call, struct error *error) {
    char text[96];
    snprintf(text, sizeof text, "%.*s", (int)strcspn(call, ")") + 1, call);
    char *const printable = text_printable(text);
    error_set(error,
              "valgrind 3.19 to 3.27 print no call such as %s; the log is damaged, or from another "
              "version, so try heapmark trace record",
              printable);
    free(printable);
    return false;
}

bool valgrind_take_call(const char **cursor, bool *is_call, struct valgrind_call *call,
                        struct error *error) {
    char name[80];
    const size_t length = strspn(*cursor, NAME_CHARACTERS);
    /* The warning "realloc() with size 0" starts as a call does. */
    *is_call = length > 0 && (*cursor)[length] == '(' && !text_has_prefix(*cursor, "realloc() ");
    if (!*is_call) {
        return true;
    }
    snprintf(name, sizeof name, "%.*s", (int)length, *cursor);
    const char *arguments = *cursor + length + 1;
    const struct form *form = forms;
    while (form != forms + COUNT_OF(forms) && fnmatch(form->name, name, 0) != 0) {
        form++;
    }
    if (form == forms + COUNT_OF(forms)) {
        *is_call = false;
        return !has_only_numbers(arguments) || refuse(*cursor, error);
    }
    call->effect = form->effect;
    call->may_lack_result = text_equal(name, "posix_memalign") || text_equal(name, "aligned_alloc");
    for (const char *const *spelling = form->spellings; *spelling != NULL; spelling++) {
        if (take_arguments(&arguments, *spelling, call)) {
            *cursor = arguments;
            return true;
        }
    }
    return refuse(*cursor, error);
}
