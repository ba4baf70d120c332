/* The text of a submission that the compiler gets to see. */
#ifndef HEAPMARK_LAB_ROSTER_SOURCES_H
#define HEAPMARK_LAB_ROSTER_SOURCES_H

#include "lab/roster/roster.h"
#include "support/digest.h"

struct sources {
    struct text_list names;
    struct text_list texts; /* UTF-8 or as it was, with LF line ends and no byte-order mark */
    int read_error;         /* the errno, if the machine kept a file from being read; otherwise 0 */
};

/*
 * Reads the lab's C files and the student's files that they include, except those that the course
 * supplies. A file that is not text is replaced by one whose compile error says so.
 */
void sources_read(const struct submission *submission, struct sources *sources);

/* The same for one file, compiled as mm.c. */
bool sources_read_file(const char *path, struct sources *sources, struct error *error);

/* Adds what the sources include from under `folder`. It follows links, so not for a student's. */
void sources_add_included(const char *folder, struct sources *sources);

/* Adds what a file names in `#include "..."`, as paths from mm.c's folder that stay inside it. */
void sources_list_included(const struct submission_file *file, struct text_list *names);

/* Whether the course's own header takes the place of a file of this name. */
bool sources_is_supplied(const char *name);

/* Whether an included file is not the handout's, and can safely be written under this name. */
bool sources_may_take(const char *name);

/* NULL if there is no such file. */
const char *sources_text(const struct sources *sources, const char *name);

void sources_add_to_digest(const struct sources *sources, struct digest *digest);
bool sources_write(const struct sources *sources, const char *folder, struct error *error);
void sources_free(struct sources *sources);

#endif
