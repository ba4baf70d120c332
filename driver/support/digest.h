/* A 128-bit fingerprint by xxHash, to tell whether inputs have changed. It is not cryptographic. */
#ifndef HEAPMARK_SUPPORT_DIGEST_H
#define HEAPMARK_SUPPORT_DIGEST_H

#include <stddef.h>
#include <stdint.h>

struct digest {
    uint64_t halves[2];
};

/* Each piece is hashed by itself, so that "ab" then "c" differs from "a" then "bc". */
void digest_add(struct digest *digest, const void *bytes, size_t length);
void digest_add_text(struct digest *digest, const char *text);

/* A file that cannot be read adds nothing. */
void digest_add_file(struct digest *digest, const char *path);

/* In hexadecimal. The caller frees it. */
char *digest_text(const struct digest *digest);

#endif
