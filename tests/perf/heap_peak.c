/*
 * Runs a program without its output, and prints its peak resident bytes less its code and stacks.
 *
 * The peak is the kernel's high-water mark. Subtracted from it is what is resident of the mapped
 * files (code, data and inputs) and of the stacks, at the last look. A look is taken whenever the
 * process has grown by a tenth since the one before, so the last is near the peak.
 */
#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    POLL_MICROSECONDS = 2000
};

static FILE *open_about(pid_t process, const char *name) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/%s", (int)process, name);
    return fopen(path, "re");
}

static uint64_t resident_pages(pid_t process) {
    char line[256] = "";
    FILE *const file = open_about(process, "statm");
    if (file != NULL) {
        (void)!fgets(line, sizeof line, file);
        fclose(file);
    }
    return strtoull(line + strcspn(line, " "), NULL, 10);
}

/* A thread's stack has the default size, and follows a guard page. */
static bool is_thread_stack(uint64_t bytes, uint64_t bytes_before) {
    pthread_attr_t attributes;
    size_t stack_bytes = 0;
    pthread_attr_init(&attributes);
    pthread_attr_getstacksize(&attributes, &stack_bytes);
    pthread_attr_destroy(&attributes);
    return bytes == stack_bytes && bytes_before == (uint64_t)getpagesize();
}

/* 0 if the process has gone. */
static uint64_t code_and_stack_bytes(pid_t process) {
    FILE *const file = open_about(process, "smaps");
    char line[4400];
    uint64_t total = 0;
    uint64_t bytes_before = 0;
    bool counts = false;
    while (file != NULL && fgets(line, sizeof line, file) != NULL) {
        char *end = NULL;
        const uint64_t start = strtoull(line, &end, 16);
        if (*end == '-') {
            const uint64_t bytes = strtoull(end + 1, NULL, 16) - start;
            counts = strchr(line, '/') != NULL || strstr(line, "[stack]") != NULL ||
                     is_thread_stack(bytes, bytes_before);
            bytes_before = bytes;
        } else if (counts && strncmp(line, "Rss:", 4) == 0) {
            total += 1024 * strtoull(line + 4, NULL, 10);
        }
    }
    if (file != NULL) {
        fclose(file);
    }
    return total;
}

int main(int count, char **arguments) {
    const pid_t child = count > 1 ? fork() : -1;
    if (child == 0) {
        dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDOUT_FILENO);
        execvp(arguments[1], arguments + 1);
        _exit(127);
    }
    int status = -1;
    struct rusage usage = {0};
    uint64_t looked_at_pages = 0;
    uint64_t subtracted = 0;
    while (child > 0 && wait4(child, &status, WNOHANG, &usage) == 0) {
        const uint64_t pages = resident_pages(child);
        if (pages > looked_at_pages + looked_at_pages / 10) {
            const uint64_t bytes = code_and_stack_bytes(child);
            subtracted = bytes != 0 ? bytes : subtracted;
            looked_at_pages = pages;
        }
        usleep(POLL_MICROSECONDS);
    }
    if (status != 0) {
        fprintf(stderr, "usage: heap_peak PROGRAM [ARGUMENT]...; the program must succeed\n");
        return 1;
    }
    printf("%" PRId64 "\n", (int64_t)usage.ru_maxrss * 1024 - (int64_t)subtracted);
    return 0;
}
