/* The production allocators that go by name when their packages are installed. */
#ifndef HEAPMARK_CATALOG_LIBRARIES_H
#define HEAPMARK_CATALOG_LIBRARIES_H

#include <stdbool.h>

/* Where the names of a library's settings can be read. They differ from version to version. */
enum listing {
    LISTING_NONE,
    LISTING_LINKER, /* what ld.so --list-tunables prints */
    LISTING_OUTPUT, /* what it prints as it starts, with `verbose` set */
    LISTING_FILE    /* its strings */
};

/* How a library takes its settings from the environment. */
struct dialect {
    const char *variables[4]; /* as shell patterns; ends with NULL */
    const char *list;         /* the one that holds all settings; NULL if each has its own */
    const char *prefix;       /* before a setting's name */
    char assignment;          /* in the list, between a name and its value, */
    char separator;           /* and between settings */
    enum listing listing;
    const char *marker;    /* before each name in the listing */
    const char *verbose;   /* NAME=VALUE */
    const char *file;      /* with the strings, if not the library itself but one beside it */
    const char *complaint; /* in what it prints about a bad setting; NULL if it takes any */
};

struct library {
    const char *name;
    const char *package;
    const char *files[4]; /* as shell patterns, newest version first; ends with NULL */
    const char *stem;     /* with which its file's name starts, wherever it is */
    bool is_extra;        /* it runs only when named: other packages bring it along unasked */
    struct dialect dialect;
};

/* Ends with an entry whose name is NULL. */
extern const struct library known_libraries[];

/* NULL if there is none of that name. */
const struct library *library_find(const char *name);

/* Where it is installed, or NULL. The caller frees it. */
char *library_path(const struct library *library);

/* Of the malloc library in that file; of glibc for NULL. NULL if it is not a known one. */
const struct dialect *library_dialect(const char *path);

#endif
