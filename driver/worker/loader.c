#include "worker/loader.h"

#include "worker/channel.h"
#include "worker/system_malloc.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct heapmark_plugin *find_descriptor(const char *path) {
    /* Deep binding, so that a helper named like something in libc is still the plugin's own. */
    void *const library = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_DEEPBIND);
    if (library == NULL) {
        channel_give_up("cannot be loaded: %s", dlerror());
    }
    const struct heapmark_plugin *const descriptor = dlsym(library, "heapmark_plugin");
    if (descriptor == NULL) {
        board->description.is_missing = 1;
        channel_give_up("the symbol heapmark_plugin is missing; define that descriptor, not "
                        "static, as plugin.h shows");
    }
    return descriptor;
}

static struct heapmark_plugin copy_descriptor(const struct heapmark_plugin *descriptor) {
    if (descriptor->abi_version > HEAPMARK_ABI_VERSION) {
        channel_give_up("it is built for plugin ABI version %" PRIu32
                        ", newer than this heapmark's %d; update heapmark, or rebuild the plugin "
                        "against this plugin.h",
                        descriptor->abi_version, HEAPMARK_ABI_VERSION);
    }
    if (descriptor->abi_version == 0 ||
        descriptor->struct_size < offsetof(struct heapmark_plugin, realloc) ||
        descriptor->struct_size % sizeof(void *) != 0) {
        channel_give_up("its descriptor has no valid ABI version and size; start it with "
                        "HEAPMARK_PLUGIN_HEADER");
    }
    struct heapmark_plugin plugin = {0};
    memcpy(&plugin, descriptor,
           descriptor->struct_size < sizeof plugin ? descriptor->struct_size : sizeof plugin);
    return plugin;
}

static void require(bool is_present, const char *field) {
    if (!is_present) {
        channel_give_up("its descriptor is missing the required field .%s", field);
    }
}

static void check_descriptor(const struct heapmark_plugin *plugin) {
    require(plugin->name != NULL && *plugin->name != '\0', "name");
    require(plugin->summary != NULL, "summary");
    require(plugin->alignment != 0, "alignment");
    require(plugin->init != NULL, "init");
    require(plugin->malloc != NULL, "malloc");
    require(plugin->free != NULL, "free");
    if ((plugin->alignment & (plugin->alignment - 1)) != 0) {
        channel_give_up("its alignment, %" PRIu32 ", is not a power of two", plugin->alignment);
    }
    if ((plugin->flags & ~HEAPMARK_OWN_MEMORY) != 0) {
        channel_give_up("it has flags (0x%" PRIx32 ") that this heapmark does not know; update "
                        "heapmark, or clear them",
                        plugin->flags);
    }
}

/* Adds a word of an option to `list`, which is a string of `size` bytes. */
static void append_word(char *list, size_t size, const char *word) {
    static const char allowed[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                  "0123456789_-";
    if (*word == '\0' || word[strspn(word, allowed)] != '\0') {
        channel_give_up("'%.80s' cannot name an option or a choice; use letters, digits, _ and -",
                        word);
    }
    const size_t used = strlen(list);
    if (used + strlen(word) + 2 > size) {
        channel_give_up("an option's name or choices are over %zu bytes, at '%.80s'", size - 2,
                        word);
    }
    snprintf(list + used, size - used, "%s%s", used == 0 ? "" : "|", word);
}

static void describe_option(const struct heapmark_option *option, struct option_description *out) {
    append_word(out->name, sizeof out->name, option->name);
    snprintf(out->summary, sizeof out->summary, "%s",
             option->summary != NULL ? option->summary : "");
    out->default_value = option->default_value;
    out->min = option->min;
    out->max = option->max;
    if (option->choices != NULL) {
        uint64_t count = 0;
        for (; option->choices[count] != NULL; count++) {
            append_word(out->choices, sizeof out->choices, option->choices[count]);
        }
        if (count == 0) {
            channel_give_up("its option '%s' has an empty list of choices", out->name);
        }
        out->min = 0;
        out->max = count - 1;
    }
    if (out->default_value < out->min || out->default_value > out->max) {
        channel_give_up("the default of its option '%s' is outside %" PRIu64 " to %" PRIu64,
                        out->name, out->min, out->max);
    }
}

static void describe(const struct heapmark_plugin *plugin, struct description *out) {
    snprintf(out->name, sizeof out->name, "%s", plugin->name);
    snprintf(out->summary, sizeof out->summary, "%s", plugin->summary);
    out->alignment = plugin->alignment;
    out->flags = plugin->flags;
    out->has_realloc = plugin->realloc != NULL;
    out->has_check = plugin->check != NULL;
    out->has_walk = plugin->walk != NULL;
    for (const struct heapmark_option *option = plugin->options;
         option != NULL && option->name != NULL; option++) {
        if (out->option_count == HEAPMARK_MAX_OPTIONS) {
            channel_give_up("it has over %d options; does their list end with {0}?",
                            HEAPMARK_MAX_OPTIONS);
        }
        describe_option(option, &out->options[out->option_count++]);
    }
}

/* NULL if there is none. Under valgrind, it comes after others. */
static const char *preloaded_library(void) {
    const char *list = getenv("LD_PRELOAD");
    if (list != NULL && board->job.is_counted != 0) {
        list = strrchr(list, ':');
        return list != NULL ? list + 1 : NULL;
    }
    return list;
}

struct heapmark_plugin loader_load(const char *path) {
    const struct heapmark_plugin plugin =
        path == NULL ? system_malloc(preloaded_library()) : copy_descriptor(find_descriptor(path));
    check_descriptor(&plugin);
    describe(&plugin, &board->description);
    return plugin;
}
