/*
 * INVARIANT(condition, "what must be true") is an assert with a message.
 *
 * It is compiled in only with -DHEAPMARK_ASSERTS, which the sanitized test build sets. In any
 * other build the compiler still checks the condition's types, but emits no code for it.
 *
 * An invariant takes constant time, and stops the request that is about to do the damage. A
 * plugin's `check` is the thorough counterpart: it reads the whole heap, between requests.
 */
#ifndef HEAPMARK_COMMON_INVARIANT_H
#define HEAPMARK_COMMON_INVARIANT_H

#include <stdio.h>
#include <stdlib.h>

#ifdef HEAPMARK_ASSERTS
#define INVARIANTS_ARE_CHECKED 1
#else
#define INVARIANTS_ARE_CHECKED 0
#endif

#define INVARIANT(condition, message)                                                              \
    (INVARIANTS_ARE_CHECKED && !(condition) ? invariant_failed(__FILE__, __LINE__, message)        \
                                            : (void)0)

/* One line, because heapmark reports the last line that a plugin wrote before it died. */
__attribute__((noreturn)) static inline void invariant_failed(const char *file, int line,
                                                              const char *message) {
    fprintf(stderr, "%s:%d: broken invariant: %s\n", file, line, message);
    abort();
}

#endif
