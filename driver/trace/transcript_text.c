#include "trace/transcript_text.h"

#include "support/files.h"
#include "support/interrupt.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

bool transcript_text_open(struct transcript_text *text, struct error *error) {
    char *const folder = folder_make_scratch(NULL, error);
    if (folder == NULL) {
        return false;
    }
    char *const path = path_join(folder, "requests");
    text->length = 0;
    text->file = fopen(path, "w+e");
    if (text->file == NULL) {
        error_set(error, "%s: cannot write this file: %s; check TMPDIR", path, strerror(errno));
    } else {
        setvbuf(text->file, NULL, _IONBF, 0);
    }
    folder_drop_scratch(folder);
    free(path);
    return text->file != NULL;
}

bool transcript_text_flush(struct transcript_text *text, struct error *error) {
    const size_t length = text->length;
    text->length = 0;
    if (fwrite(text->bytes, 1, length, text->file) < length) {
        return FAIL(error, "cannot write a temporary file: %s; set TMPDIR to a folder with room",
                    strerror(errno));
    }
    return interrupt_check(error);
}

bool transcript_text_copy(struct transcript_text *text, FILE *stream, struct error *error) {
    if (!transcript_text_flush(text, error)) {
        return false;
    }
    rewind(text->file);
    size_t length = 0;
    do {
        length = fread(text->bytes, 1, sizeof text->bytes, text->file);
    } while (fwrite(text->bytes, 1, length, stream) == sizeof text->bytes &&
             interrupt_signal() == 0);
    return interrupt_check(error) &&
           (ferror(text->file) == 0 ||
            FAIL(error, "cannot read a temporary file back: %s", strerror(errno)));
}

void transcript_text_close(struct transcript_text *text) {
    fclose(text->file);
}
