/* Carries out one request on a plugin. */
#ifndef HEAPMARK_WORKER_CALL_H
#define HEAPMARK_WORKER_CALL_H

#include "plugin.h"
#include "trace/request.h"

/* `block` is what the request's slot holds. Returns what the plugin did, or NULL after a free. */
static inline void *call_plugin(const struct heapmark_plugin *plugin, const struct request *request,
                                void *block) {
    const size_t bytes = (size_t)request->bytes;
    switch ((enum request_kind)request->kind) {
    case REQUEST_MALLOC:
        return plugin->malloc(bytes);
    case REQUEST_FREE:
        plugin->free(block);
        return NULL;
    case REQUEST_REALLOC:
        return plugin->realloc(block, bytes);
    case REQUEST_REALLOC_NULL:
        return plugin->realloc(NULL, bytes);
    }
    __builtin_trap();
}

#endif
