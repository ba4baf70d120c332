/* heapmark-worker: the only process that runs an allocator's code. It needs only libc. */
#include "worker/channel.h"
#include "worker/confine.h"
#include "worker/counting.h"
#include "worker/crash.h"
#include "worker/host.h"
#include "worker/loader.h"
#include "worker/replay.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <unistd.h>

/* If an allocator exhausts the machine, the kernel should kill this process and no other. */
static void volunteer_for_oom_kill(void) {
    static const char highest_score[] = "1000";
    const int file = open("/proc/self/oom_score_adj", O_WRONLY | O_CLOEXEC);
    if (file >= 0) {
        (void)!write(file, highest_score, sizeof highest_score - 1);
        close(file);
    }
}

/* Left to itself, stdio would take its buffer from malloc's heap. */
static void buffer_output(void) {
    static char buffer[BUFSIZ];
    setvbuf(stdout, buffer, board->job.shows_output != 0 ? _IOLBF : _IOFBF, sizeof buffer);
}

/* gdb stops only in the last replay. */
static void replay_for_gdb(const struct heapmark_plugin *plugin) {
    const uint32_t stop_request = board->job.stop_request;
    if (board->job.second_replay != SECOND_REPLAY_NEVER) {
        board->job.stop_request = NO_REQUEST;
        replay_checked(plugin);
        board->job.stop_request = stop_request;
    }
    replay_checked(plugin);
}

int main(int argument_count, char **arguments) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    channel_open();
    const char *const plugin_path = argument_count > 1 ? arguments[1] : NULL;
    crash_watch(plugin_path);
    volunteer_for_oom_kill();
    buffer_output();
    const bool is_counted = board->job.is_counted != 0;
    if (is_counted) {
        counting_prepare();
    }
    confine_worker(plugin_path);
    host_check_room();
    channel_greet();
    const struct loaded loaded = loader_load(plugin_path);
    const struct heapmark_plugin plugin =
        is_counted ? counting_wrap(&loaded.plugin) : loaded.plugin;
    const bool is_graph = board->job.graph.is_wanted != 0;
    if (board->job.is_debugged != 0) {
        replay_for_gdb(&plugin);
        return 0;
    }
    for (;;) {
        const enum order order = channel_reply(REPLY_DONE);
        if (order == ORDER_EXIT) {
            _exit(0);
        } else if (is_graph && order == ORDER_TIME) {
            replay_graph_timed(&loaded);
        } else if (is_graph) {
            replay_graph_checked(&loaded.collector);
        } else if (order == ORDER_TIME) {
            replay_timed(&plugin);
        } else if (order == ORDER_PREPARE) {
            replay_fresh_prepare();
        } else if (order == ORDER_FRESH) {
            replay_fresh(&plugin);
        } else if (order == ORDER_CLEAR) {
            replay_fresh_clear();
        } else if (order == ORDER_RESIDENT) {
            replay_resident(&plugin);
        } else if (order == ORDER_LATENCY) {
            replay_latency(&plugin);
        } else {
            replay_checked(&plugin);
        }
        fflush(stdout);
    }
}
