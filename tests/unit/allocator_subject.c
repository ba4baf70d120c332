#include "allocator_subject.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

enum {
    MAX_WALKED_BLOCKS = 1 << 18,
    TRIALS_PER_NUMBER = 3,
};

const struct heapmark_plugin *subject;
const struct heapmark_host *subject_host;

static uint64_t values[HEAPMARK_MAX_OPTIONS];
static size_t option_count;
static size_t next_trial;
static struct walked_block walked[MAX_WALKED_BLOCKS];

const char *subject_path(const char *name) {
    static char path[PATH_MAX];
    const char *build = getenv("HEAPMARK_BUILD");
    snprintf(path, sizeof path, "%s/allocators/%s.so", build != NULL ? build : "build", name);
    return path;
}

static void use_defaults(void) {
    for (size_t i = 0; i < option_count; i++) {
        values[i] = subject->options[i].default_value;
    }
}

void subject_load(const char *path) {
    void *library = dlopen(path, RTLD_NOW);
    if (library == NULL) {
        print_error("%s\n", dlerror());
    }
    REQUIRE(library != NULL);
    subject = dlsym(library, "heapmark_plugin");
    REQUIRE(subject != NULL);
    option_count = 0;
    next_trial = 0;
    while (subject->options != NULL && subject->options[option_count].name != NULL) {
        REQUIRE(option_count < HEAPMARK_MAX_OPTIONS);
        option_count++;
    }
    use_defaults();
}

/* An odometer whose wheels each start at the default. */
bool subject_next_choices(void) {
    for (size_t i = 0; i < option_count; i++) {
        const struct heapmark_option *option = &subject->options[i];
        if (option->choices != NULL) {
            values[i] = option->choices[values[i] + 1] != NULL ? values[i] + 1 : 0;
            if (values[i] != option->default_value) {
                return true;
            }
        }
    }
    return false;
}

bool subject_next_number(void) {
    while (next_trial < option_count * TRIALS_PER_NUMBER) {
        const size_t index = next_trial / TRIALS_PER_NUMBER;
        const struct heapmark_option *option = &subject->options[index];
        const uint64_t half = (option->max - option->min) / 2;
        const uint64_t between = option->min + (half < 1000 ? half : 1000);
        const uint64_t trials[TRIALS_PER_NUMBER] = {option->min, between, option->max};
        const uint64_t value = trials[next_trial++ % TRIALS_PER_NUMBER];
        if (option->choices == NULL && value != option->default_value) {
            use_defaults();
            values[index] = value;
            return true;
        }
    }
    use_defaults();
    return false;
}

void subject_print(void) {
    print_message("%s", subject->name);
    for (size_t i = 0; i < option_count; i++) {
        const struct heapmark_option *option = &subject->options[i];
        if (option->choices != NULL) {
            print_message(" %s=%s", option->name, option->choices[values[i]]);
        } else {
            print_message(" %s=%" PRIu64, option->name, values[i]);
        }
    }
    print_message("\n");
}

bool subject_init(size_t limit) {
    subject_host = fake_host_reset();
    fake_host_set_limit(limit);
    return subject->init(subject_host, values);
}

static void choose(const char *name, const char *choice) {
    size_t index = 0;
    while (index < option_count && strcmp(subject->options[index].name, name) != 0) {
        index++;
    }
    REQUIRE(index < option_count && choice != NULL);
    const char *const *choices = subject->options[index].choices;
    if (choices == NULL) {
        values[index] = strtoull(choice, NULL, 10);
        assert_in_range(values[index], subject->options[index].min, subject->options[index].max);
        return;
    }
    values[index] = 0;
    while (strcmp(choices[values[index]], choice) != 0) {
        values[index]++;
        REQUIRE(choices[values[index]] != NULL);
    }
}

void subject_start(const char *description) {
    char words[256];
    snprintf(words, sizeof words, "%s", description);
    char *rest = words;
    subject_load(subject_path(strsep(&rest, ":")));
    while (rest != NULL) {
        const char *name = strsep(&rest, "=");
        choose(name, strsep(&rest, ","));
    }
    REQUIRE(subject_init(SIZE_MAX));
}

char *subject_malloc(size_t bytes) {
    char *payload = subject->malloc(bytes);
    REQUIRE(payload != NULL);
    return payload;
}

void subject_assert_sound(void) {
    const void *where = NULL;
    const char *problem = subject->check != NULL ? subject->check(&where) : NULL;
    if (problem != NULL) {
        fail_msg("%s: %s, at %p", subject->name, problem, where);
    }
}

static void record_block(void *context, const void *start, size_t bytes,
                         enum heapmark_block_state state) {
    struct walk *walk = context;
    REQUIRE(walk->count < MAX_WALKED_BLOCKS && bytes > 0);
    REQUIRE((subject->flags & HEAPMARK_OWN_MEMORY) != 0 || fake_host_owns(start, bytes));
    walked[walk->count++] = (struct walked_block){start, bytes, state};
    if (state == HEAPMARK_BLOCK_USED) {
        walk->used_count++;
    } else if (state == HEAPMARK_BLOCK_FREE) {
        walk->free_count++;
        walk->largest_free = bytes > walk->largest_free ? bytes : walk->largest_free;
    }
}

static int compare_starts(const void *left, const void *right) {
    const uintptr_t a = (uintptr_t)((const struct walked_block *)left)->start;
    const uintptr_t b = (uintptr_t)((const struct walked_block *)right)->start;
    return (a > b) - (a < b);
}

struct walk subject_walk(void) {
    struct walk walk = {.blocks = walked};
    subject->walk(record_block, &walk);
    qsort(walked, walk.count, sizeof walked[0], compare_starts);
    for (size_t i = 1; i < walk.count; i++) {
        REQUIRE((uintptr_t)walked[i - 1].start + walked[i - 1].bytes <= (uintptr_t)walked[i].start);
    }
    return walk;
}

const struct walked_block *walked_block_at(const struct walk *walk, const void *address) {
    size_t index = 0;
    while (index < walk->count &&
           (uintptr_t)address - (uintptr_t)walk->blocks[index].start >= walk->blocks[index].bytes) {
        index++;
    }
    REQUIRE(index < walk->count);
    return &walk->blocks[index];
}
