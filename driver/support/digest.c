#include "support/digest.h"

#include "support/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <xxhash.h>

void digest_add(struct digest *digest, const void *bytes, size_t length) {
    const XXH128_hash_t chain[] = {{digest->halves[0], digest->halves[1]},
                                   XXH3_128bits(bytes, length)};
    const XXH128_hash_t hash = XXH3_128bits(chain, sizeof chain);
    *digest = (struct digest){{hash.low64, hash.high64}};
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
