/* Builds a plugin from a C or C++ file and whatever its build line adds, with $CC and $CXX. */
#ifndef HEAPMARK_CATALOG_COMPILE_H
#define HEAPMARK_CATALOG_COMPILE_H

#include "catalog/allocator.h"

bool compile_is_source(const char *path);

/* Builds in the allocator's scratch folder, and sets its plugin_path, diagnostics and build_line.
 */
bool compile_plugin(const char *source, struct allocator *allocator, struct error *error);

#endif
