#include "allocator_subject.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

enum {
    MAX_WALKED_BLOCKS = 1 << 18,
};

const struct heapmark_plugin *subject;
const struct heapmark_host *subject_host;

static uint64_t values[HEAPMARK_MAX_OPTIONS];
static size_t option_count;
static struct walked_block walked[MAX_WALKED_BLOCKS];

const char *subject_path(const char *name) {
    static char path[PATH_MAX];
    const char *build = getenv("HEAPMARK_BUILD");
    snprintf(path, sizeof path, "%s/allocators/%s.so", build != NULL ? build : "build", name);
    return path;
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
    while (subject->options != NULL && subject->options[option_count].name != NULL) {
        REQUIRE(option_count < HEAPMARK_MAX_OPTIONS);
        values[option_count] = subject->options[option_count].default_value;
        option_count++;
    }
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

void subject_print(void) {
    print_message("%s", subject->name);
    for (size_t i = 0; i < option_count; i++) {
        const struct heapmark_option *option = &subject->options[i];
        if (option->choices != NULL) {
            print_message(" %s=%s", option->name, option->choices[values[i]]);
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
