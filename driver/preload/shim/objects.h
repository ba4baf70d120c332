/*
 * The program and its libraries, in the order in which the dynamic linker searches them. dlsym
 * cannot tell which of them has a name, and calls malloc; nothing here allocates or takes a lock.
 */
#ifndef HEAPMARK_PRELOAD_SHIM_OBJECTS_H
#define HEAPMARK_PRELOAD_SHIM_OBJECTS_H

#include <link.h>
#include <stdbool.h>

#define EXPORTED __attribute__((visibility("default")))

/* The program is first, and l_next leads to the rest. */
const struct link_map *shim_objects_program(void);
const struct link_map *shim_objects_shim(void);
const struct link_map *shim_objects_libc(void);

/* For a message: its file's name, without the folder. */
const char *shim_objects_name(const struct link_map *object);

/* The object's own function of that name, whatever others have; or NULL. */
void *shim_objects_function(const struct link_map *object, const char *name);

/* The same, unless it is weak, as a C++ template that any object may have a copy of. */
void *shim_objects_strong_function(const struct link_map *object, const char *name);

/* The first object that has the function, from `first` on; or NULL. */
const struct link_map *shim_objects_find(const struct link_map *first, const char *name);

/* What a function of libc's would be without the shim. */
#define SHIM_NEXT(name) ((__typeof__(name) *)shim_objects_next_function(#name))
void *shim_objects_next_function(const char *name);

/* `target` is where the object's calls go now. It means nothing until the name has been bound. */
typedef void shim_import_fn(const char *name, const void *target, void *context);

/* Visits each name that the object takes from another. */
void shim_objects_visit_imports(const struct link_map *object, shim_import_fn *visit,
                                void *context);

#endif
