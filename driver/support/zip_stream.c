#include "support/zip_stream.h"

#include "support/files.h"
#include "support/memory.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct zip_stream {
    struct archive *archive; /* NULL until the first read */
    int file;
    size_t room;
    size_t unread; /* of `packed`; only its first contents wait there */
    char packed[];
};

bool zip_stream_starts(const char *bytes, size_t length) {
    return length >= 4 && memcmp(bytes, "PK\3\4", 4) == 0;
}

struct zip_stream *zip_stream_new(int file, const char *start, size_t length) {
    struct zip_stream *const zip = memory_new(1, sizeof *zip + length);
    *zip = (struct zip_stream){.file = file, .room = length, .unread = length};
    memcpy(zip->packed, start, length);
    return zip;
}

static la_ssize_t supply(struct archive *archive, void *context, const void **buffer) {
    struct zip_stream *const zip = context;
    const ssize_t length =
        zip->unread > 0 ? (ssize_t)zip->unread : read(zip->file, zip->packed, zip->room);
    if (length < 0) {
        archive_set_error(archive, errno, "%s", strerror(errno));
    }
    zip->unread = 0;
    *buffer = zip->packed;
    return length;
}

static bool refuse_damage(struct zip_stream *zip, struct error *error) {
    const char *const cause = archive_error_string(zip->archive);
    return FAIL(error, "the zip cannot be unpacked (%.*s); copy it again, or unzip it first",
                cause != NULL ? (int)strcspn(cause, "\n") : -1,
                cause != NULL ? cause : "it ends too soon");
}

/* macOS adds a hidden file for each real one. */
static bool is_wanted(struct archive_entry *entry) {
    const char *const path = archive_entry_pathname(entry);
    return archive_entry_filetype(entry) == AE_IFREG && (path == NULL || *path_name(path) != '.');
}

static bool find_file(struct zip_stream *zip, bool *is_found, struct error *error) {
    /* In the C locale, libarchive drops every name that is not ASCII. */
    locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    locale_t previous = uselocale(utf8);
    int status = ARCHIVE_OK;
    *is_found = false;
    while (!*is_found && (status == ARCHIVE_OK || status == ARCHIVE_WARN)) {
        struct archive_entry *entry = NULL;
        status = archive_read_next_header(zip->archive, &entry);
        *is_found = (status == ARCHIVE_OK || status == ARCHIVE_WARN) && is_wanted(entry);
    }
    uselocale(previous);
    if (utf8 != (locale_t)0) {
        freelocale(utf8);
    }
    return *is_found || status == ARCHIVE_EOF || refuse_damage(zip, error);
}

static bool open_archive(struct zip_stream *zip, struct error *error) {
    zip->archive = memory_checked(archive_read_new());
    archive_read_support_format_zip_streamable(zip->archive);
    if (archive_read_open(zip->archive, zip, NULL, supply, NULL) != ARCHIVE_OK) {
        return refuse_damage(zip, error);
    }
    bool is_found = false;
    return find_file(zip, &is_found, error) &&
           (is_found || FAIL(error, "the zip holds no file; is it the right one?"));
}

bool zip_stream_read(struct zip_stream *zip, void *buffer, size_t room, size_t *length,
                     struct error *error) {
    *length = 0;
    if (zip->archive == NULL && !open_archive(zip, error)) {
        return false;
    }
    const la_ssize_t got = archive_read_data(zip->archive, buffer, room);
    if (got < 0) {
        return refuse_damage(zip, error);
    }
    *length = (size_t)got;
    bool has_another = false;
    return got > 0 ||
           (find_file(zip, &has_another, error) &&
            (!has_another ||
             FAIL(error, "the zip holds more than one file; unzip it, and name the one to read")));
}

void zip_stream_free(struct zip_stream *zip) {
    if (zip != NULL) {
        archive_read_free(zip->archive);
        free(zip);
    }
}
