#include "support/digest.h"

#include "support/random.h"
#include "support/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static void add_word(struct digest *digest, uint64_t word) {
    digest->halves[0] = random_mix(digest->halves[0] ^ word) + 1;
    digest->halves[1] = random_mix(digest->halves[1] + word) ^ digest->halves[0];
}

void digest_add(struct digest *digest, const void *bytes, size_t length) {
    add_word(digest, length);
    for (size_t at = 0; at < length; at += sizeof(uint64_t)) {
        uint64_t word = 0;
        memcpy(&word, (const uint8_t *)bytes + at,
               length - at < sizeof word ? length - at : sizeof word);
        add_word(digest, word);
    }
}

void digest_add_text(struct digest *digest, const char *text) {
    digest_add(digest, text, strlen(text));
}

void digest_add_file(struct digest *digest, const char *path) {
    FILE *const file = fopen(path, "rbe");
    if (file != NULL) {
        uint8_t chunk[16384];
        for (size_t got = 0; (got = fread(chunk, 1, sizeof chunk, file)) > 0;) {
            digest_add(digest, chunk, got);
        }
        fclose(file);
    }
}

char *digest_text(const struct digest *digest) {
    return text_format("%016" PRIx64 "%016" PRIx64, digest->halves[0], digest->halves[1]);
}
