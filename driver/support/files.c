#include "support/files.h"

#include "support/memory.h"

#include <dirent.h>
#include <errno.h>
#include <ftw.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

const char *path_name(const char *path) {
    const char *const slash = strrchr(path, '/');
    return slash == NULL ? path : slash + 1;
}

char *path_folder(const char *path) {
    const size_t length = (size_t)(path_name(path) - path);
    if (length == 0) {
        return text_copy(".");
    }
    return memory_checked(strndup(path, length == 1 ? 1 : length - 1));
}

char *path_join(const char *folder, const char *name) {
    return text_format("%s%s%s", folder, text_has_suffix(folder, "/") ? "" : "/", name);
}

bool path_exists(const char *path) {
    return access(path, F_OK) == 0;
}

bool path_is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool folder_make(const char *path, struct error *error) {
    char *const prefix = text_copy(path);
    for (char *at = prefix; *at != '\0'; at++) {
        if (*at == '/' && at != prefix) {
            *at = '\0';
            mkdir(prefix, 0777); /* a failure here shows in the last mkdir */
            *at = '/';
        }
    }
    free(prefix);
    if (mkdir(path, 0777) != 0 && !path_is_folder(path)) {
        return FAIL(error, "%s: cannot make this folder: %s; choose another", path,
                    errno == EEXIST ? "a file has that name" : strerror(errno));
    }
    if (access(path, W_OK | X_OK) != 0) {
        return FAIL(error, "%s: cannot write in this folder: %s; choose another", path,
                    strerror(errno));
    }
    return true;
}

bool folder_list(const char *path, struct text_list *names, struct error *error) {
    DIR *const folder = opendir(path);
    if (folder == NULL) {
        return FAIL(error, "%s: cannot read this folder: %s", path, strerror(errno));
    }
    for (const struct dirent *entry = readdir(folder); entry != NULL; entry = readdir(folder)) {
        if (entry->d_name[0] != '.') {
            text_list_add(names, entry->d_name);
        }
    }
    closedir(folder);
    text_list_sort(names);
    return true;
}

char *folder_make_scratch(const char *parent, struct error *error) {
    if (parent == NULL) {
        parent = getenv("TMPDIR");
        parent = parent == NULL || *parent == '\0' ? "/tmp" : parent;
    }
    char *const path = path_join(parent, ".heapmark-XXXXXX");
    if (mkdtemp(path) == NULL) {
        error_set(error, "%s: cannot make a scratch folder here: %s", parent, strerror(errno));
        free(path);
        return NULL;
    }
    /* Absolute, for children that run elsewhere. */
    char *const absolute = memory_checked(realpath(path, NULL));
    free(path);
    return absolute;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status;
    (void)kind;
    (void)place;
    remove(path);
    return 0;
}

void folder_remove(const char *path) {
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

static char *temporary_path_beside(const char *path) {
    uint64_t unique = (uint64_t)getpid();
    (void)!getrandom(&unique, sizeof unique, 0);
    char *const folder = path_folder(path);
    char *const temporary = text_format("%s/.heapmark-%016" PRIx64, folder, unique);
    free(folder);
    return temporary;
}

bool new_file_open(struct new_file *file, const char *path, struct error *error) {
    *file = (struct new_file){0};
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        file->path = text_copy(path);
        file->stream = fopen(path, "we");
    } else {
        char *const link_target = realpath(path, NULL);
        file->path = link_target != NULL ? link_target : text_copy(path);
        file->temporary_path = temporary_path_beside(file->path);
        file->stream = fopen(file->temporary_path, "wxe");
    }
    if (file->stream == NULL) {
        error_set(error, "%s: cannot write this file: %s", path, strerror(errno));
        new_file_discard(file);
        return false;
    }
    return true;
}

bool new_file_commit(struct new_file *file, struct error *error) {
    bool ok = fflush(file->stream) == 0 && ferror(file->stream) == 0;
    ok = fclose(file->stream) == 0 && ok;
    file->stream = NULL;
    ok = ok && (file->temporary_path == NULL || rename(file->temporary_path, file->path) == 0);
    if (!ok) {
        error_set(error, "%s: cannot write this file: %s", file->path, strerror(errno));
    }
    new_file_discard(file);
    return ok;
}

void new_file_discard(struct new_file *file) {
    if (file->stream != NULL) {
        fclose(file->stream);
    }
    if (file->temporary_path != NULL) {
        unlink(file->temporary_path);
    }
    free(file->path);
    free(file->temporary_path);
    *file = (struct new_file){0};
}

bool file_write_text(const char *folder, const char *name, const char *text, struct error *error) {
    char *const path = path_join(folder, name);
    struct new_file file;
    bool ok = new_file_open(&file, path, error);
    if (ok) {
        fputs(text, file.stream);
        ok = new_file_commit(&file, error);
    }
    free(path);
    return ok;
}
