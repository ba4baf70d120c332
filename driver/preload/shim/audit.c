#include "preload/shim/audit.h"

#include "preload/shim/objects.h"
#include "preload/shim/operators.h"

#include <errno.h>
#include <fnmatch.h>
#include <string.h>

/* An object with one of these is a malloc library, even if it was built to leave malloc alone. */
static const char *const signs[] = {"malloc",    "je_malloc",       "mi_malloc",
                                    "tc_malloc", "scalable_malloc", NULL};

/* With or without __libc_ before them. */
static const char *const family[] = {"malloc",   "calloc",        "realloc",        "free",
                                     "memalign", "aligned_alloc", "posix_memalign", NULL};

/* Calls that neither make a block nor take one, so a rival may keep them. Any other might. */
static const char *const harmless[] = {"*mallctl*",
                                       "*nallocx",
                                       "*good_size",
                                       "*mallinfo*",
                                       "*mallopt",
                                       "*malloc_stats*",
                                       "malloc_trim",
                                       "malloc_info",
                                       "??_version",
                                       "mi_option_*",
                                       "mi_stats_*",
                                       "mi_collect",
                                       "mi_process_info",
                                       "*MallocExtension*instance*",
                                       "MallocExtension_*Property",
                                       "MallocExtension_GetStats",
                                       "MallocExtension_Release*",
                                       "MallocExtension_MarkThread*",
                                       "mmap",
                                       "mmap64",
                                       "mremap",
                                       "munmap",
                                       "sbrk",
                                       NULL};

static const struct link_map *server;

/* The plugin's objects are those after the first of these, up to and with the second. */
static size_t plugin_places[2];

/* One object's calls of one library. */
struct calls {
    const struct link_map *caller;
    const struct link_map *callee;
    shim_report_fn *report;
};

static bool matches(const char *const *patterns, const char *name) {
    while (*patterns != NULL && fnmatch(*patterns, name, 0) != 0) {
        patterns++;
    }
    return *patterns != NULL;
}

static bool is_of_family(const char *name) {
    static const char prefix[] = "__libc_";
    const char *const plain =
        strncmp(name, prefix, strlen(prefix)) == 0 ? name + strlen(prefix) : name;
    const char *const *member = family;
    while (*member != NULL && strcmp(*member, plain) != 0) {
        member++;
    }
    return *member != NULL;
}

static bool is_allocator(const struct link_map *object) {
    const char *const *sign = signs;
    while (*sign != NULL && shim_objects_function(object, *sign) == NULL) {
        sign++;
    }
    return *sign != NULL && object != shim_objects_program();
}

void shim_audit_malloc(const char *server_path) {
    server = shim_objects_program();
    while (server != NULL && strcmp(server->l_name, server_path) != 0) {
        server = server->l_next;
    }
    const struct link_map *const first = shim_objects_find(shim_objects_program(), "malloc");
    if (first == shim_objects_program()) {
        shim_stop(SHIM_BYPASSED, "%s has a malloc of its own; build it without that",
                  program_invocation_short_name);
    }
    if (server == NULL) {
        shim_stop(SHIM_BYPASSED, "%s could not load it", program_invocation_short_name);
    }
    if (first != server) {
        shim_stop(SHIM_BYPASSED, "%s was started with %s before it in LD_PRELOAD; leave that out",
                  program_invocation_short_name, shim_objects_name(first));
    }
}

void shim_audit_mark_plugin(void) {
    plugin_places[0] = plugin_places[1];
    plugin_places[1] = 0;
    for (const struct link_map *at = shim_objects_program(); at != NULL; at = at->l_next) {
        plugin_places[1]++;
    }
}

/* A name that is not bound yet will go to the first object that has it. */
static const struct link_map *provider_of(const char *name, const void *target) {
    const struct link_map *object = shim_objects_program();
    while (object != NULL && (target == NULL || shim_objects_function(object, name) != target)) {
        object = object->l_next;
    }
    return object != NULL ? object : shim_objects_find(shim_objects_program(), name);
}

static void check_import(const char *name, const void *target, void *context) {
    const struct calls *const calls = context;
    const bool is_request = is_of_family(name)
                                ? shim_objects_function(calls->callee, name) != NULL
                                : calls->callee != shim_objects_libc() &&
                                      shim_objects_strong_function(calls->callee, name) != NULL &&
                                      !matches(harmless, name);
    if (is_request && provider_of(name, target) == calls->callee) {
        calls->report(SHIM_BYPASSED,
                      "%s calls %s in %s, which no other allocator can serve; build it to use only "
                      "the standard calls",
                      shim_objects_name(calls->caller), name, shim_objects_name(calls->callee));
    }
}

static void check_callers_of(const struct link_map *library, shim_report_fn *report) {
    size_t place = 1;
    for (const struct link_map *at = shim_objects_program(); at != NULL; at = at->l_next, place++) {
        if (!is_allocator(at) && (place <= plugin_places[0] || place > plugin_places[1])) {
            shim_objects_visit_imports(at, check_import, &(struct calls){at, library, report});
        }
    }
}

static void notice_request(const char *name, const void *target, void *makes_requests) {
    (void)target;
    *(bool *)makes_requests |= is_of_family(name) && strstr(name, "free") == NULL;
}

/* No preload comes before the program. Its own new is fine if it can take its blocks from us. */
static void check_own_new(void) {
    const struct link_map *const program = shim_objects_program();
    bool makes_requests = false;
    if (shim_objects_function(program, OPERATOR_NEW) != NULL) {
        shim_objects_visit_imports(program, notice_request, &makes_requests);
        if (!makes_requests) {
            shim_stop(SHIM_BYPASSED,
                      "%s has an operator new of its own, which does not call malloc; build it "
                      "without that",
                      program_invocation_short_name);
        }
    }
}

void shim_audit_imports(shim_report_fn *report) {
    const struct link_map *const shim = shim_objects_shim();
    const struct link_map *const libc = shim_objects_libc();
    const bool is_glibc_named = server == shim && plugin_places[1] == 0;
    bool overrides = false;
    for (const struct link_map *at = shim->l_next; at != NULL; at = at->l_next) {
        if (at != server && is_allocator(at) && !(at == libc && is_glibc_named)) {
            check_callers_of(at, report);
            overrides = true;
        }
        overrides |= shim_objects_function(at, OPERATOR_NEW) != NULL &&
                     shim_objects_function(at, CXX_LIBRARY_SIGN) == NULL;
    }
    check_own_new();
    if (overrides) {
        shim_log(SHIM_OVERRODE, "%s", "");
    }
}
