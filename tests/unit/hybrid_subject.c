#include "hybrid_subject.h"

char *payloads[MANY];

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

char *take_from_heap(size_t bytes) {
    subject->free(subject_malloc(bytes));
    return subject_malloc(bytes);
}

void take_many(size_t count, size_t bytes) {
    for (size_t i = 0; i < count; i++) {
        payloads[i] = subject_malloc(bytes);
    }
}

void free_every(size_t step, size_t count) {
    for (size_t i = 0; i < count; i += step) {
        subject->free(payloads[i]);
    }
    subject_assert_sound();
}
