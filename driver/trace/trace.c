#include "trace/trace.h"

#include "support/large_array.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static size_t request_bytes(const struct trace *trace) {
    return trace->count * sizeof *trace->requests;
}

static bool write_all(int file, const void *data, size_t bytes) {
    for (size_t done = 0; done < bytes;) {
        const ssize_t written = write(file, (const uint8_t *)data + done, bytes - done);
        if (written < 0) {
            return false;
        }
        done += (size_t)written;
    }
    return true;
}

bool trace_share(struct trace *trace, struct error *error) {
    if (trace->is_shared) {
        return true;
    }
    /* Sealed, so that no allocator can change the trace under the judge or the next worker. */
    const int seals = F_SEAL_WRITE | F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL;
    const int file = memfd_create("heapmark-trace", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    void *mapping = MAP_FAILED;
    if (file >= 0 && write_all(file, trace->requests, request_bytes(trace)) &&
        fcntl(file, F_ADD_SEALS, seals) == 0) {
        mapping = mmap(NULL, request_bytes(trace), PROT_READ, MAP_PRIVATE, file, 0);
    }
    if (mapping == MAP_FAILED) {
        error_set(error, "%s: cannot put the trace in shared memory: %s; check ulimit -a",
                  trace->path, strerror(errno));
        if (file >= 0) {
            close(file);
        }
        return false;
    }
    large_array_free(trace->requests);
    trace->requests = mapping;
    trace->shared_file = file;
    trace->is_shared = true;
    return true;
}

bool trace_share_joined(const struct trace *const *parts, size_t count, struct trace *joined,
                        struct error *error) {
    *joined = (struct trace){.path = text_copy(parts[0]->path)};
    uint64_t requests = 0;
    for (size_t i = 0; i < count; i++) {
        requests += parts[i]->count;
    }
    if (requests <= TRACE_MAX_REQUESTS) {
        joined->requests = large_array_resize(NULL, requests, sizeof *joined->requests);
    }
    if (joined->requests == NULL) {
        return FAIL(error, "the traces have %" PRIu64 " requests, too many to hold at once",
                    requests);
    }
    for (size_t i = 0; i < count; i++) {
        memcpy(joined->requests + joined->count, parts[i]->requests, request_bytes(parts[i]));
        joined->count += parts[i]->count;
        if (parts[i]->slot_count > joined->slot_count) {
            joined->slot_count = parts[i]->slot_count;
        }
    }
    return trace_share(joined, error);
}

uint32_t trace_count_unbalanced(const struct trace *trace) {
    uint32_t count = trace->count;
    while (count > 1 && !request_traits(&trace->requests[count - 1]).has_size &&
           (count == trace->count || trace->ids[count - 1] < trace->ids[count])) {
        count--;
    }
    return count;
}

struct request_text trace_request_text(const struct trace *trace, uint32_t index) {
    const struct request *const request = &trace->requests[index];
    struct request_text spelled = {"f -1"};
    if (request_traits(request).has_size) {
        snprintf(spelled.text, sizeof spelled.text, "%c %" PRIu64 " %" PRIu64,
                 request_traits(request).letter, trace->ids[index], request->bytes);
    } else if (request->slot != NULL_SLOT) {
        snprintf(spelled.text, sizeof spelled.text, "f %" PRIu64, trace->ids[index]);
    }
    return spelled;
}

void trace_free(struct trace *trace) {
    if (trace->is_shared) {
        munmap(trace->requests, request_bytes(trace));
        close(trace->shared_file);
    } else {
        large_array_free(trace->requests);
    }
    free(trace->path);
    free(trace->name);
    large_array_free(trace->ids);
    large_array_free(trace->lines);
    text_list_free(&trace->notes);
    *trace = (struct trace){0};
}
