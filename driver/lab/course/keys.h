/* The keys of a course file, and how each value is read. */
#ifndef HEAPMARK_LAB_COURSE_KEYS_H
#define HEAPMARK_LAB_COURSE_KEYS_H

#include "lab/course/course.h"

enum key_type {
    KEY_TEXT,
    KEY_WORDS, /* may go on over indented lines */
    KEY_INTERFACE,
    KEY_BYTES,
    KEY_LIMIT, /* bytes, or "none" */
    KEY_NUMBER,
    KEY_POSITIVE,
    KEY_FRACTION,
    KEY_CHOICE
};

struct course_key {
    const char *section;
    const char *name;
    size_t offset;
    const char *fallback;   /* NULL if the key is required */
    const char *choices[2]; /* for false and for true */
    enum key_type type;
};

/* Ends with an entry whose name is NULL. */
extern const struct course_key course_keys[];

#define MAX_COURSE_KEYS 64

/* NULL, with a message that offers the nearest key, if there is none. */
const struct course_key *course_key_find(const char *section, const char *name,
                                         struct error *error);

bool course_key_set(const struct course_key *key, const char *value, struct course *course,
                    struct error *error);

/* The value as a file would have it. The caller frees it. */
char *course_key_text(const struct course_key *key, const struct course *course);

#endif
