# shellcheck shell=bash
# The fresh figure, the suite's traces of whole programs, and the ranking on them.

test_the_suite_has_whole_programs_that_only_bench_takes() {
    without_plots
    heapmark 0 bench -a hybrid -a glibc --heap-maps none --budget 0.001 -o out "$ROOT/traces/tiny-mixed.rep"
    lacks stdout 'Whole programs'
    [[ ! -e out/program-ranking.csv ]] || fail "a short trace was taken for a program"
    holds "$(result fresh_ops_per_second_low allocator=glibc) <= $(result fresh_ops_per_second allocator=glibc)"
    holds "$(result fresh_ops_per_second_high allocator=glibc) >= $(result fresh_ops_per_second allocator=glibc)"

    heapmark 0 check -a hybrid -o out "$ROOT/traces/programs"
    holds "$(result trace | wc -l) >= 6 && $(du -sk "$ROOT/traces/programs" | cut -f 1) < 8000"
    holds "$(result ops | sort -n | head -n 1) >= 100000 && $(result ops | sort -n | tail -n 1) <= 2000000"
    holds "$(result peak_payload_bytes | sort -n | head -n 1) > 2000000"
    equal "$(result fresh_ops_per_second | sort -u)" ''
    heapmark 0 check -a hybrid -o out
    lacks out/results.csv .rep.zst
    heapmark 0 check -a hybrid -o out "$ROOT/traces"
    lacks out/results.csv .rep.zst
}

test_bench_opens_on_the_programs_and_skips_a_design_too_slow_for_them() {
    ! is_sanitized || skip 'the plain build covers this long run'
    without_plots
    heapmark 0 bench -a glibc -a "$PLUGINS/faulty.so:fault=slow-later" --heap-maps none --budget 0.001 -o out
    like "$(head -n 1 stdout)" 'Whole programs*'
    like "$(grep -o '<section id=[a-z]*' out/report.html | head -n 1)" '*=programs'
    equal "$(cells out/program-ranking.csv time_ratio allocator=glibc)" 1.0000
    equal "$(result sittings allocator=glibc trace=cc1.rep.zst)" 1
    holds "$(result estimated_from_ops status=skipped | sort -n | head -n 1) > 12000"
    holds "$(result estimated_fresh_ops_per_second status=skipped trace=cc1.rep.zst) * 2 <\
        $(result fresh_ops_per_second status=ok trace=cc1.rep.zst)"
    equal "$(result fault status=skipped threads=1 | uniq -c | xargs)" '7 slow-by-design'
    equal "$(cells out/program-ranking.csv traces_missed | xargs)" '0 7'
    equal "$(cells out/ranking.csv traces_missed | xargs)" '0 0'
}

test_the_fresh_replay_uses_every_payload_in_a_new_process() {
    without_plots
    # 100,000 blocks of 256 bytes, all live: 25.6 MB that only a replay which writes them brings in.
    seq 0 99999 | sed 's/.*/a & 256/' >t.rep
    heapmark 0 bench -a slab -a glibc --heap-maps none --budget 0.001 -o out t.rep
    for name in slab glibc; do
        holds "$(result fresh_peak_rss_bytes allocator=$name) >= 25600000"
        holds "$(result fresh_peak_rss_bytes allocator=$name) < 30000000"
        holds "$(result fresh_rounds allocator=$name) >= 3"
    done
    heapmark 0 check -a slab -o out t.rep
    [[ ! -e out/program-ranking.csv ]] || fail "the earlier run's ranking is still there"
}

test_a_lowered_break_gives_its_pages_back_in_the_fresh_replay() {
    without_plots
    # It fills 32 MiB of heap and gives them back, and then serves 25.6 MB from a mapping.
    cat >moves.c <<'END'
#include "plugin.h"
#include <string.h>
static char *next;
static bool start(const struct heapmark_host *host, const uint64_t *options) {
    memset(host->grow(32 << 20), 1, 32 << 20);
    return host->shrink(32 << 20) && (next = host->map(32 << 20)) != NULL;
}
static void *take(size_t bytes) { return (next += 256) - 256; }
static void drop(void *payload) {}
const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER, .name = "moves", .summary = "", .alignment = 16,
    .init = start, .malloc = take, .free = drop};
END
    seq 0 99999 | sed 's/.*/a & 256/' >t.rep
    heapmark 0 bench -a moves.c --heap-maps none --budget 0.001 -o out t.rep
    holds "$(result fresh_peak_rss_bytes) > 30000000 && $(result fresh_peak_rss_bytes) < 40000000"
}

test_a_large_calloc_is_zero_and_leaves_new_pages_alone() {
    cat >program.c <<'END'
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
int main(void) {
    const size_t bytes = 3000001;
    for (int round = 0; round < 3; round++) {
        char *volatile block = calloc(1, bytes);
        if (block[0] != 0 || memcmp(block, block + 1, bytes - 1) != 0) return 1;
        memset(block, 1, bytes);
        free(block);
    }
    char *volatile huge = calloc(1, 1 << 28);
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return huge[1 << 27] != 0 || usage.ru_minflt > 16384 ? 2 : 0;
}
END
    cc program.c -o program
    for name in tlsf mmap-only hybrid; do
        heapmark 0 run -a $name -- ./program
    done
}

test_apps_warns_of_a_program_too_short_to_rank() {
    without_plots
    mkdir out
    printf '%s\n' allocator,program,status,detail,mean_seconds,stddev_seconds,ratio_to_glibc,peak_rss_bytes,runs \
        glibc,blink,ok,,0.002,0.001,1,1000,8 glibc,work,ok,,0.2,0.001,1,1000,8 >out/apps.csv
    heapmark 0 report out
    has stderr 'warning: blink takes 2.0 ms, too short'
    lacks stderr 'warning: work'
}
