#include "preload/shim/ending.h"

#include "preload/shim/audit.h"
#include "preload/shim/log.h"
#include "preload/shim/objects.h"
#include "support/clock.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool is_watching;

static unsigned long long bytes_after(const char *status, const char *key) {
    const char *const line = strstr(status, key);
    return line != NULL ? 1024 * strtoull(line + strlen(key), NULL, 10) : 0;
}

/* A signal handler may call _exit, so this allocates nothing. */
static void log_memory(void) {
    const int file = is_watching ? open("/proc/thread-self/status", O_RDONLY | O_CLOEXEC) : -1;
    if (file < 0) {
        return;
    }
    char status[2048] = "";
    if (read(file, status, sizeof status - 1) > 0 && bytes_after(status, "\nVmRSS:") > 0) {
        shim_log(SHIM_ENDED, "%llu %llu %" PRIu64, bytes_after(status, "\nVmHWM:"),
                 bytes_after(status, "\nVmRSS:"), clock_nanoseconds());
    }
    close(file);
}

void shim_ending_watch(void) {
    is_watching = true;
    at_quick_exit(log_memory);
}

/* It runs after the program's own handlers and destructors. */
__attribute__((destructor)) static void end(void) {
    if (is_watching) {
        log_memory();
        shim_audit_imports(shim_log); /* to stop now would lose what the program has printed */
    }
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): they stand in for libc's
 */

EXPORTED void _exit(int status) {
    log_memory();
    SHIM_NEXT(_exit)(status);
    __builtin_unreachable();
}

EXPORTED void _Exit(int status) {
    _exit(status);
}

/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
