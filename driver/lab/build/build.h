/* Makes one file of a submission into an allocator that the replay engine can run. */
#ifndef HEAPMARK_LAB_BUILD_BUILD_H
#define HEAPMARK_LAB_BUILD_BUILD_H

#include "catalog/allocator.h"
#include "lab/build/symbols.h"
#include "lab/build/toolchain.h"
#include "lab/roster/sources.h"

struct build {
    /* Its diagnostics are the compiler's; it owns the folder of the build. */
    struct allocator allocator;
    bool succeeded;
    char *problem; /* the first error, if it did not */
    struct symbols symbols;
    struct text_list banned_calls; /* that it refers to; each now ends the replay if it is made */
    bool checkheap_returns_bool;
};

/*
 * `file` is one of the sources. False only if heapmark cannot go on: a file that does not compile
 * is a build that has not succeeded. Free it in either case.
 */
bool build_submission(const struct toolchain *toolchain, const struct sources *sources,
                      const char *file, const char *label, struct build *build,
                      struct error *error);

/* Has the plugin's check call mm_checkheap, which a course's driver does only on request. */
void build_enable_checkheap(struct build *build);

void build_free(struct build *build);

#endif
