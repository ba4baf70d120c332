/* Builds a plugin from one C file, with $CC or cc. */
#ifndef HEAPMARK_CATALOG_COMPILE_H
#define HEAPMARK_CATALOG_COMPILE_H

#include "support/error.h"

/* Sets *diagnostics to what the compiler wrote, or NULL; the caller frees it. */
bool compile_plugin(const char *source, const char *plugin_path, char **diagnostics,
                    struct error *error);

#endif
