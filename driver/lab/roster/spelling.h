/* What the name of a handed-in file says about it. Case is ignored. */
#ifndef HEAPMARK_LAB_ROSTER_SPELLING_H
#define HEAPMARK_LAB_ROSTER_SPELLING_H

#include <stdbool.h>
#include <stddef.h>

/*
 * Whether `name` is `source`, such as mm.c, or what a copy of it gets called: mm-1.c, mm (1).c, or
 * mm-UUID.c, which Canvas uses after mm-7.c.
 */
bool name_spells(const char *name, const char *source);

/* Hidden files, and what macOS adds to an archive. */
bool name_is_ignored(const char *name);

/* The length of an ending such as ".tar.gz"; 0 if the name is not an archive's. */
size_t name_archive_suffix(const char *name);

/* Files that come with the lab, other than mm.c. */
bool name_is_handout(const char *name);

#endif
