/* The text of a submission that the compiler gets to see. */
#ifndef HEAPMARK_LAB_SOURCES_H
#define HEAPMARK_LAB_SOURCES_H

#include "lab/roster.h"
#include "support/digest.h"

struct sources {
    struct text_list names;
    struct text_list texts; /* UTF-8 or as it was, with LF line ends and no byte-order mark */
};

/*
 * Takes the C files, and those of the student's headers that they name, save any that the course
 * supplies. A file that is not text becomes one that fails to compile with the reason.
 */
void sources_read(const struct submission *submission, struct sources *sources);

/* The same for one file, compiled as mm.c. */
bool sources_read_file(const char *path, struct sources *sources, struct error *error);

/* NULL if there is no such file. */
const char *sources_text(const struct sources *sources, const char *name);

void sources_add_to_digest(const struct sources *sources, struct digest *digest);
bool sources_write(const struct sources *sources, const char *folder, struct error *error);
void sources_free(struct sources *sources);

#endif
