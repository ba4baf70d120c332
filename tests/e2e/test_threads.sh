# shellcheck shell=bash
# Traces with threads, pauses and touched bytes: the ordered replay, the free run, and memory.

SAFE=$PLUGINS/threaded.so
UNFLAGGED=$PLUGINS/threaded-unflagged.so
MIB=1048576

quick_bench() {
    without_plots
    heapmark "$1" bench -o out --budget 0.002 --heap-maps none "${@:2}"
}

# Four threads that each allocate 500 blocks and then free them.
crowd() {
    awk 'BEGIN { for (t = 1; t <= 4; t++) { print "t", t
        for (i = 0; i < 500; i++) print "a", i, 64
        for (i = 500; i-- > 0;) print "f", i } }' >crowd.rep
}

test_the_check_runs_on_real_threads_in_the_recorded_order() {
    trace t.rep 'a 0 10' 't 7' 'a 1 11' 't 9' 'a 2 12' 't 7' 'a 3 13' 'x 7' 't 8' 'a 4 14' 't 0' 'a 5 15'
    for plugin in "$SAFE" "$UNFLAGGED"; do
        heapmark 0 check -o out --show-output -a "$plugin:habit=tells" t.rep
        equal "$(grep @ stderr | head -7 | xargs)" "10@1 11@2 12@3 13@2 exit@2 14@4 15@1"
        equal "$(result threads) $(result threads_at_once)" "4 3"
    done
    equal "$(result status) $(result fault)" "ok behind-lock"
}

test_a_plugin_with_thread_locals_gets_no_warning() {
    trace one.rep 'a 0 10' 'f 0'
    trace two.rep 'a 0 10' 't 1' 'f 0'
    heapmark 0 check -o out -a "$SAFE" one.rep two.rep
    equal "$(result fault | xargs)" ""
    equal "$(result threads | xargs)" "1 2"
}

test_a_fault_on_another_thread_has_its_line_and_function() {
    trace t.rep 't 1' 'a 0 16' 't 2' 'a 1 77' 'x 1' 'a 2 16' 'f 0'
    heapmark 1 check -o out --timeout 0.3 -a "$SAFE:habit=jealous|hangs|recurses|dies-at-exit" t.rep
    equal "$(result fault | xargs)" "signal hang signal signal"
    equal "$(result line | xargs)" "7 4 4 6"
    mentions "$(result detail fault=hang)" misbehave
    mentions "$(result detail line=4 fault=signal)" misbehave SIGSEGV
    mentions "$(result detail line=6)" on_thread_exit exit thread
}

test_shrinking_keeps_only_the_threads_that_matter() {
    heapmark 0 trace generate relay -n 8000 -o relay.rep
    heapmark 0 trace shrink -a "$SAFE:habit=jealous" relay.rep -o small.rep
    equal "$(tail -n +5 small.rep | cut -c1 | xargs)" "a t f"
    heapmark 1 check -o out -a "$SAFE:habit=jealous" small.rep
    trace t.rep 't 1' 'a 0 16' 'u 0 8' 'p 3' 't 2' 'a 1 77' 'x 1'
    heapmark 0 trace shrink -a "$PLUGINS/faulty.so:fault=crash" t.rep -o small.rep
    equal "$(tail -n +5 small.rep)" "a 0 77"
}

test_a_race_shows_only_running_free_and_is_told_as_one() {
    crowd
    heapmark 0 check -o out -a "$SAFE:habit=races|shy" crowd.rep
    quick_bench 1 -a "$SAFE:habit=races|shy" crowd.rep
    equal "$(result status | xargs) $(result fault | xargs)" "invalid invalid race race"
    mentions "$(result detail "allocator=$SAFE:habit=races")" overwritten
    mentions "$(result detail "allocator=$SAFE:habit=shy")" SIGABRT meet_another
    equal "$(result shrink_command | xargs)" ""
}

test_running_free_a_hang_is_a_race_and_slowness_is_not() {
    crowd
    quick_bench 1 --timeout 0.3 -a "$SAFE:habit=freezes|crowds" crowd.rep
    equal "$(result status | xargs) $(result fault | xargs)" "invalid ok race ran-ahead"
    mentions "$(result detail status=invalid)" meet_another deadlock
}

test_the_lock_keeps_calls_apart_and_the_host_needs_none() {
    crowd
    quick_bench 0 -a "$UNFLAGGED:habit=races|shy" -a "$SAFE" -a glibc crowd.rep
    equal "$(result fault | xargs)" "behind-lock behind-lock"
    equal "$(result ops_per_second | grep -c .) $(result fresh_ops_per_second | grep -c .)" "4 4"
    equal "$(result cores | sort -u)" "$(nproc)"
}

test_blocks_are_handed_on_and_threads_come_and_go() {
    heapmark 0 trace generate relay -n 12000 -o relay.rep
    heapmark 0 trace generate producer -n 6000 -o producer.rep
    trace chain.rep 't 1' 'c 0 9' 't 2' 'r 0 3000' 'x 1' 't 3' 'r 0 3' 'm 1 64 5' 't 2' 'r 0 0' 'f -1' \
        'a 0 0' 't 0' 'f 0' 'x 2' 'x 3'
    quick_bench 0 -a glibc -a tlsf relay.rep producer.rep chain.rep
    equal "$(result ops_per_second | grep -c .) $(result fresh_peak_rss_bytes | grep -c .)" "6 6"
}

test_running_ahead_of_a_heap_limit_is_no_failure() {
    # The frees wait for a long run of small requests, which the producer does not.
    awk 'BEGIN { print "t 2"; for (i = 0; i < 20000; i++) print "a 9 8\nf 9"
        for (i = 0; i < 9; i++) print "t 1\na 0 100000\nt 2\nf 0" }' >t.rep
    quick_bench 0 -a tlsf -a glibc --heap-limit 150K t.rep
    equal "$(result warnings allocator=tlsf status=ok)" "behind-lock ran-ahead"
    equal "$(cells out/thread-ranking.csv overall_time_ratio allocator=tlsf)" ""
    holds "$(cells out/thread-ranking.csv overall_memory_ratio allocator=tlsf) > 0"
}

test_memory_is_that_of_the_threads_and_their_exits() {
    heapmark 0 trace generate bursts -n 16000 --min-size 1000 --max-size 1000 -o stay.rep
    awk '$1 == "t" && last { print "x", last } $1 == "t" { last = $2 } 1' stay.rep >exit.rep
    quick_bench 0 -a glibc -a glibc:arena_max=1 stay.rep exit.rep
    local stays
    stays=$(result fresh_peak_rss_bytes allocator=glibc trace=stay.rep)
    holds "$stays > 7.5 * $MIB && $stays < 9 * $MIB"
    holds "$(result fresh_peak_rss_bytes allocator=glibc trace=exit.rep) < $stays / 3"
    holds "$(result fresh_peak_rss_bytes allocator=glibc:arena_max=1 trace=stay.rep) < $stays / 3"
    holds "$(result peak_heap_bytes allocator=glibc trace=stay.rep) > 7.5 * $MIB"
}

test_untouched_bytes_are_not_resident() {
    trace t.rep "a 0 $((64 * MIB))" 'a 1 16' "u 0 $((2 * MIB))" 'f 0' 'p 0'
    quick_bench 0 -a glibc -a tlsf t.rep
    equal "$(result peak_touched_bytes | sort -u)" $((2 * MIB + 16))
    for allocator in glibc tlsf; do
        holds "$(result fresh_peak_rss_bytes allocator=$allocator) < 3 * $MIB"
    done
    holds "$(result utilization allocator=glibc) > 0.9 && $(result utilization allocator=glibc) <= 1"
    holds "$(result end_rss_bytes allocator=glibc) < $MIB"
    holds "$(cells out/program-ranking.csv overall_memory_ratio allocator=tlsf) < 1.5"
}

test_the_end_comes_before_the_closing_frees() {
    trace closed.rep "a 0 $((80 * MIB))" 'f 0'
    trace freed.rep "a 0 $((2 * MIB))" 'f 0' 'p 0'
    trace small.rep 'a 0 1000' 'f 0'
    trace huge.rep "a 0 $((1500 * MIB))" 'f 0' 'a 0' 'f 0' 'a 0' 'f 0'
    quick_bench 0 -a mmap-only closed.rep freed.rep small.rep huge.rep
    equal "$(result status trace=huge.rep) $(result fresh_peak_rss_bytes trace=huge.rep)" "ok "
    holds "$(result end_rss_bytes trace=closed.rep) >= 79 * $MIB"
    holds "$(result end_rss_bytes trace=freed.rep) < $MIB"
    holds "$(result fresh_peak_rss_bytes trace=freed.rep) >= 2 * $MIB"
    equal "$(result fresh_peak_rss_bytes trace=small.rep)$(result end_rss_bytes trace=small.rep)" ""
}

test_a_plugin_that_reads_the_clock_sees_a_pause() {
    trace t.rep "a 0 $MIB" 'p 60' 'a 1 16'
    quick_bench 0 -a "$SAFE:habit=decays" t.rep
    holds "$(result fresh_peak_rss_bytes) > 8 * $MIB && $(result end_rss_bytes) < 2 * $MIB"
}

# An hour of pauses would time the test out, if they were waited for.
test_a_library_s_clock_moves_by_the_pauses() {
    awk 'BEGIN { print "t 1"; for (i = 0; i < 4000; i++) print "a", i, 4000
        for (i = 4000; i-- > 0;) print "f", i
        for (i = 0; i < 60; i++) { print "p 60000"; for (j = 0; j < 100; j++) print "a 0 40000\nf 0" } }' \
        >paused.rep
    grep -v ^p paused.rep >hurried.rep
    quick_bench 0 -a jemalloc paused.rep hurried.rep
    holds "$(result end_rss_bytes trace=hurried.rep) > 15 * $MIB"
    holds "$(result end_rss_bytes trace=paused.rep) < 4 * $MIB"
}

test_a_lab_file_runs_on_one_thread_in_its_sandbox() {
    heapmark 0 trace generate relay -n 6000 -o relay.rep
    cp "$ROOT/tests/submissions/mm.c" mm.c
    quick_bench 0 -a mm.c relay.rep
    has stdout 'on one thread, so not comparable'
    equal "$(result status) $(result fault)" "ok on-one-thread"
}

test_info_tells_of_the_marks() {
    trace t.rep 't 1' 'a 0 9000' 'u 0 100' 'p 7' 't 2' 'f 0' 'x 1' 'p 5'
    heapmark 0 trace info t.rep
    has stdout "peak touched  100 bytes"
    has stdout "threads       2 (at most 2 at once, 1 exit)"
    has stdout "handed on     1 block "
    has stdout "pauses        12 ms"
}
