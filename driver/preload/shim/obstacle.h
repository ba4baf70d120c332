/* What in a program's file keeps a preload out. Header-only, as both heapmark and the shim ask. */
#ifndef HEAPMARK_PRELOAD_SHIM_OBSTACLE_H
#define HEAPMARK_PRELOAD_SHIM_OBSTACLE_H

#include <elf.h>
#include <fcntl.h>
#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The dynamic linker itself names none, but has a name of its own, as no static program has. */
static inline bool obstacle_is_static(int file, const Elf64_Ehdr *header) {
    Elf64_Phdr segment = {0};
    for (size_t i = 0; i < header->e_phnum; i++) {
        const off_t place = (off_t)(header->e_phoff + i * sizeof segment);
        if (pread(file, &segment, sizeof segment, place) <= 0 || segment.p_type == PT_INTERP) {
            return segment.p_type != PT_INTERP;
        }
        Elf64_Dyn entry = {0};
        for (size_t at = 0; segment.p_type == PT_DYNAMIC && at < segment.p_filesz &&
                            pread(file, &entry, sizeof entry, (off_t)(segment.p_offset + at)) > 0;
             at += sizeof entry) {
            if (entry.d_tag == DT_SONAME) {
                return false;
            }
        }
    }
    return true;
}

/* A phrase about the file, or NULL if it shows no obstacle. It is safe after vfork. */
static inline const char *obstacle_in(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode)) {
        return NULL;
    }
    if ((status.st_mode & (S_ISUID | S_ISGID)) != 0) {
        return "it is setuid or setgid, so preloads are ignored; run a copy without that bit";
    }
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) {
        return NULL; /* it may still run, and the shim's log will tell */
    }
    const char *obstacle = NULL;
    Elf64_Ehdr header;
    if (read(file, &header, sizeof header) == sizeof header &&
        memcmp(header.e_ident, ELFMAG, SELFMAG) == 0) {
        if (header.e_ident[EI_CLASS] != ELFCLASS64) {
            obstacle = "it is a 32-bit program, and allocators are 64-bit; build it without -m32";
        } else if (obstacle_is_static(file, &header)) {
            obstacle = "it is statically linked, so its malloc cannot be replaced; link it "
                       "without -static";
        }
    }
    close(file);
    return obstacle;
}

#endif
