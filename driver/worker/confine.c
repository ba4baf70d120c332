#include "worker/confine.h"

#include "worker/channel.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <gnu/lib-names.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

static bool set_limit(__rlimit_resource_t resource, uint64_t value) {
    struct rlimit limit;
    getrlimit(resource, &limit);
    limit.rlim_max = value < limit.rlim_max ? (rlim_t)value : limit.rlim_max;
    limit.rlim_cur = limit.rlim_max;
    return setrlimit(resource, &limit) == 0;
}

/*
 * A constructor runs inside dlopen, so the filter must come first, and yet let dlopen open the
 * plugin. So one descriptor is left free, and the filter makes close do nothing: the plugin's own
 * file takes the last place for good, before any of its code has run.
 */
static bool allow_one_more_file(void) {
    const int lowest_free = dup(WORKER_CHANNEL_FILE);
    return lowest_free >= 0 && close(lowest_free) == 0 &&
           set_limit(RLIMIT_NOFILE, (uint64_t)lowest_free + 1);
}

/*
 * valgrind only pretends to set that limit. So under valgrind the filter opens nothing, and answers
 * with descriptor 0 instead, where the plugin already is.
 */
static bool open_in_advance(const char *plugin_path) {
    if (plugin_path == NULL) {
        return true;
    }
    const int file = open(plugin_path, O_RDONLY | O_CLOEXEC);
    return file >= 0 && dup2(file, STDIN_FILENO) == STDIN_FILENO && close(file) == 0;
}

void confine_worker(const char *plugin_path) {
    const struct job *const job = &board->job;
    if (board->filter_length == 0) {
        return;
    }
    dlopen(LIBM_SO, RTLD_NOW); /* the one other library that a submission may need */
    struct sock_filter *const filter = (struct sock_filter *)board->filter;
    for (uint32_t i = 0; i < board->filter_length; i++) {
        filter[i].k = filter[i].k == FILTER_OWN_PID ? (uint32_t)getpid() : filter[i].k;
    }
    const struct sock_fprog program = {(uint16_t)board->filter_length, filter};
    if (!set_limit(RLIMIT_AS, job_address_space(job, job->heap_limit)) ||
        !(job->is_counted != 0 ? open_in_advance(plugin_path) : allow_one_more_file()) ||
        prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program, 0, 0) != 0) {
        channel_give_up("the worker cannot enter its sandbox: %s", strerror(errno));
    }
}
