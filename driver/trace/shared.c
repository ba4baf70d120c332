#include "trace/shared.h"

#include "support/large_array.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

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

void *shared_array_make(void *items, size_t bytes, const char *name, int *file,
                        struct error *error) {
    /* Sealed, so that no allocator can change the trace under the judge or the next worker. */
    const int seals = F_SEAL_WRITE | F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL;
    *file = memfd_create("heapmark-trace", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    void *mapping = MAP_FAILED;
    if (*file >= 0 && write_all(*file, items, bytes) && fcntl(*file, F_ADD_SEALS, seals) == 0) {
        mapping = mmap(NULL, bytes, PROT_READ, MAP_PRIVATE, *file, 0);
    }
    if (mapping == MAP_FAILED) {
        error_set(error, "%s: cannot put the trace in shared memory: %s; check ulimit -a", name,
                  strerror(errno));
        if (*file >= 0) {
            close(*file);
        }
        return NULL;
    }
    large_array_free(items);
    return mapping;
}

void shared_array_free(void *items, size_t bytes, int file) {
    munmap(items, bytes);
    close(file);
}
