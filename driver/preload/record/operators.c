/*
 * C++ new and delete. The standard library's operators call malloc and free, which log them. An
 * allocator such as jemalloc has operators that skip malloc and free, so those are logged here.
 */
#include "preload/record/record.h"

#include <dlfcn.h>
#include <malloc.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#if SIZE_MAX > UINT32_MAX
#define SIZE_T "m"
#else
#define SIZE_T "j"
#endif
#define ALIGNED "St11align_val_t"
#define NOTHROW "RKSt9nothrow_t"

#define OPERATORS(NEW, DELETE)                                                                     \
    NEW(new_object, "_Znw" SIZE_T, 0)                                                              \
    NEW(new_array, "_Zna" SIZE_T, 0)                                                               \
    NEW(new_object_nothrow, "_Znw" SIZE_T NOTHROW, MAY_FAIL)                                       \
    NEW(new_array_nothrow, "_Zna" SIZE_T NOTHROW, MAY_FAIL)                                        \
    NEW(new_object_aligned, "_Znw" SIZE_T ALIGNED, IS_ALIGNED)                                     \
    NEW(new_array_aligned, "_Zna" SIZE_T ALIGNED, IS_ALIGNED)                                      \
    NEW(new_object_aligned_nothrow, "_Znw" SIZE_T ALIGNED NOTHROW, IS_ALIGNED | MAY_FAIL)          \
    NEW(new_array_aligned_nothrow, "_Zna" SIZE_T ALIGNED NOTHROW, IS_ALIGNED | MAY_FAIL)           \
    DELETE(delete_object, "_ZdlPv")                                                                \
    DELETE(delete_array, "_ZdaPv")                                                                 \
    DELETE(delete_object_sized, "_ZdlPv" SIZE_T)                                                   \
    DELETE(delete_array_sized, "_ZdaPv" SIZE_T)                                                    \
    DELETE(delete_object_nothrow, "_ZdlPv" NOTHROW)                                                \
    DELETE(delete_array_nothrow, "_ZdaPv" NOTHROW)                                                 \
    DELETE(delete_object_aligned, "_ZdlPv" ALIGNED)                                                \
    DELETE(delete_array_aligned, "_ZdaPv" ALIGNED)                                                 \
    DELETE(delete_object_sized_aligned, "_ZdlPv" SIZE_T ALIGNED)                                   \
    DELETE(delete_array_sized_aligned, "_ZdaPv" SIZE_T ALIGNED)                                    \
    DELETE(delete_object_aligned_nothrow, "_ZdlPv" ALIGNED NOTHROW)                                \
    DELETE(delete_array_aligned_nothrow, "_ZdaPv" ALIGNED NOTHROW)

enum {
    IS_ALIGNED = 1,
    MAY_FAIL = 2
};

struct form {
    const char *symbol;
    uint32_t traits;
    void *next;           /* NULL if the program started without a C++ library */
    bool bypasses_malloc; /* `next` is in the same library as the next malloc */
};

/* Stands in for new when the C++ library was loaded by dlopen, where RTLD_NEXT cannot find it. */
static void *new_without_library(const struct form *form, size_t size, size_t second,
                                 size_t third) {
    void *const block = (form->traits & IS_ALIGNED) != 0 ? memalign(second, size) : malloc(size);
    if (block != NULL) {
        return block;
    }
    /* Only the library can call the new-handler, or throw. */
    void *library = dlopen("libstdc++.so.6", RTLD_LAZY | RTLD_NOLOAD);
    library = library != NULL ? library : dlopen("libc++.so.1", RTLD_LAZY | RTLD_NOLOAD);
    new_fn *const real = library != NULL ? dlsym(library, form->symbol) : NULL;
    if (real == NULL && (form->traits & MAY_FAIL) == 0) {
        abort();
    }
    return real != NULL ? real(size, second, third) : NULL;
}

static void *call_new(const struct form *form, size_t size, size_t second, size_t third) {
    new_fn *const next = form->next;
    if (next == NULL) {
        return new_without_library(form, size, second, third);
    }
    return form->bypasses_malloc
               ? record_new(next, size, second, third, (form->traits & IS_ALIGNED) != 0)
               : next(size, second, third);
}

static void call_delete(const struct form *form, void *block, size_t second, size_t third) {
    delete_fn *const next = form->next;
    if (next == NULL) {
        free(block);
    } else if (form->bypasses_malloc) {
        record_delete(next, block, second, third);
    } else {
        next(block, second, third);
    }
}

/* An operator can be the very first call, from another library's constructor. */
static const struct form *found(const struct form *form) {
    if (form->next == NULL) {
        record_start();
    }
    return form;
}

#define DEFINE_NEW(name, mangled, its_traits)                                                      \
    static struct form name##_form = {.symbol = (mangled), .traits = (its_traits)};                \
    EXPORTED new_fn name __asm__(mangled);                                                         \
    void *name(size_t size, size_t second, size_t third) {                                         \
        return call_new(found(&name##_form), size, second, third);                                 \
    }

#define DEFINE_DELETE(name, mangled)                                                               \
    static struct form name##_form = {.symbol = (mangled)};                                        \
    EXPORTED delete_fn name __asm__(mangled);                                                      \
    void name(void *block, size_t second, size_t third) {                                          \
        call_delete(found(&name##_form), block, second, third);                                    \
    }

OPERATORS(DEFINE_NEW, DEFINE_DELETE)

#define LIST_FORM(name, ...) &name##_form,

void record_find_operators(const void *next_malloc) {
    static struct form *const forms[] = {OPERATORS(LIST_FORM, LIST_FORM) NULL};
    for (struct form *const *form = forms; *form != NULL; form++) {
        (*form)->next = dlsym(RTLD_NEXT, (*form)->symbol);
        (*form)->bypasses_malloc = record_share_library((*form)->next, next_malloc);
    }
    /* The program must not see our failures. The second call frees the message. */
    dlerror();
    dlerror();
}
