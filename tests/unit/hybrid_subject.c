#include "hybrid_subject.h"

int start_hybrid(void **state) {
    (void)state;
    subject_start("hybrid");
    return 0;
}

/* Slots are aligned, and tagged blocks start 8 bytes short of it. */
bool is_slot(const char *payload) {
    subject_assert_sound();
    const struct walk walk = subject_walk();
    return walked_block_at(&walk, payload)->start == payload;
}

char *first_slot_of(size_t bytes) {
    for (size_t i = 0;; i++) {
        REQUIRE(i < 1000);
        char *payload = subject_malloc(bytes);
        if (is_slot(payload)) {
            return payload;
        }
    }
}
