#include "report/contents.h"

#include "support/files.h"
#include "support/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

bool contents_read(const char *path, struct contents *contents, struct error *error) {
    *contents = (struct contents){0};
    FILE *const stream = fopen(path, "rbe");
    struct stat status;
    bool ok = stream != NULL && fstat(fileno(stream), &status) == 0;
    if (ok) {
        contents->bytes = memory_new((size_t)status.st_size + 1, 1);
        contents->size = fread(contents->bytes, 1, (size_t)status.st_size, stream);
        ok = ferror(stream) == 0;
    }
    if (!ok) {
        error_set(error, "%s: cannot read this file: %s", path, strerror(errno));
        free(contents->bytes);
        *contents = (struct contents){0};
    }
    if (stream != NULL) {
        fclose(stream);
    }
    return ok;
}

bool contents_write(const char *path, const struct contents *contents, struct error *error) {
    struct new_file file;
    if (!new_file_open(&file, path, error)) {
        return false;
    }
    fwrite(contents->bytes, 1, contents->size, file.stream);
    return new_file_commit(&file, error);
}
