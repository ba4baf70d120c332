/* The production allocators that join a run when their packages are installed. */
#ifndef HEAPMARK_CATALOG_LIBRARIES_H
#define HEAPMARK_CATALOG_LIBRARIES_H

struct library {
    const char *name;
    const char *package;
    const char *files[4]; /* by version, newest first; ends with NULL */
};

/* Ends with an entry whose name is NULL. */
extern const struct library known_libraries[];

/* NULL if there is none of that name. */
const struct library *library_find(const char *name);

/* Where it is installed, or NULL. The caller frees it. */
char *library_path(const struct library *library);

#endif
