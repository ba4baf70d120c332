/*
 * Finds out, from what the dynamic linker has bound, whether the allocator that was named serves
 * the whole process. That allocator is the *server*: a preloaded library, or else the shim. A
 * *rival* is any other malloc library in the process. The preloads come first, so they get the
 * standard calls that were meant for a rival; its other calls cannot be served.
 */
#ifndef HEAPMARK_PRELOAD_SHIM_AUDIT_H
#define HEAPMARK_PRELOAD_SHIM_AUDIT_H

#include "preload/shim/log.h"

/* Stops the process unless malloc comes from the file `server`, spelled as in LD_PRELOAD. */
void shim_audit_malloc(const char *server);

/* Call it before and after the plugin is loaded. What that brings in may call what it likes. */
void shim_audit_mark_plugin(void);

/* Reports each part of the process that is bound to another allocator. Logs SHIM_OVERRODE. */
void shim_audit_imports(shim_report_fn *report);

#endif
