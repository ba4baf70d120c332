#include "apps/executable.h"

#include "support/process.h"

#include <elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool names_dynamic_linker(FILE *stream, const Elf64_Ehdr *header) {
    Elf64_Phdr segment = {0};
    size_t left = fseeko(stream, (off_t)header->e_phoff, SEEK_SET) == 0 ? header->e_phnum : 0;
    while (segment.p_type != PT_INTERP && left > 0 &&
           fread(&segment, sizeof segment, 1, stream) == 1) {
        left--;
    }
    return segment.p_type == PT_INTERP;
}

/* Why this program's malloc cannot be replaced, or NULL if the file shows no reason. */
static const char *objection_to(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode)) {
        return "it is not a program";
    }
    if ((status.st_mode & (S_ISUID | S_ISGID)) != 0) {
        return "it is setuid or setgid, so preloads are ignored; run a copy without that bit";
    }
    FILE *const stream = fopen(path, "rbe");
    if (stream == NULL) {
        return NULL; /* it may still run, and the shim's log will tell */
    }
    const char *objection = NULL;
    Elf64_Ehdr header;
    if (fread(&header, sizeof header, 1, stream) == 1 &&
        memcmp(header.e_ident, ELFMAG, SELFMAG) == 0) {
        if (header.e_ident[EI_CLASS] != ELFCLASS64) {
            objection = "it is a 32-bit program, and allocators are 64-bit; build it without -m32";
        } else if (!names_dynamic_linker(stream, &header)) {
            objection = "it is statically linked, so its malloc cannot be replaced; link it "
                        "without -static";
        }
    }
    fclose(stream);
    return objection;
}

bool executable_check(const char *program, struct error *error) {
    char *const path = process_find(program);
    const char *const objection =
        path != NULL ? objection_to(path) : "there is no such executable file; check PATH";
    free(path);
    return objection == NULL || FAIL(error, "cannot run %s: %s", program, objection);
}
