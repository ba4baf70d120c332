# shellcheck shell=bash
# bench, check and report as a user runs them.

TINY=$ROOT/traces/tiny-mixed.rep

test_bench_writes_the_table_the_csv_and_the_plots() {
    heapmark 0 bench --budget 0.01 -o out "$TINY" "$ROOT/traces/tiny-random.rep"
    like "$(head -n 1 out/results.csv)" "allocator,trace,status,line,detail,ops,peak_payload_bytes,\
peak_heap_bytes,utilization,memory_basis,ops_per_second,ops_per_second_low,ops_per_second_high,*"
    for allocator in implicit explicit seglist bins mmap-only glibc; do
        local row=("allocator=$allocator" trace=tiny-mixed.rep)
        equal "$(result status "${row[@]}"),$(result ops "${row[@]}")" ok,20
        local median
        median=$(result ops_per_second "${row[@]}")
        holds "0 < $(result ops_per_second_low "${row[@]}") &&\
 $(result ops_per_second_low "${row[@]}") <= $median &&\
 $median <= $(result ops_per_second_high "${row[@]}")"
        has stdout " $allocator "
        has out/pareto.svg "$allocator"
    done
    grep -q 'glibc .*%\*' stdout
    for plot in pareto utilization throughput; do
        has out/$plot.svg '</svg>'
        like "$(head -c 4 out/$plot.png | tail -c 3)" PNG
    done
    equal "$(cells out/run.csv value key=command)" bench
    lacks stdout $'\033'
    lacks stderr $'\033'
}

test_throughput_is_requests_a_second() {
    without_plots
    # Each malloc takes 2 ms of CPU time or more, so no machine can do over 1,000 of these requests.
    trace t.rep 'a 0 8' 'f 0' 'a 0 8' 'f 0'
    heapmark 0 bench -a "$PLUGINS/faulty.so:fault=slow" --budget 0.05 -o out t.rep
    holds "$(result ops_per_second) <= 1000 && $(result ops_per_second) > 1"
}

test_check_has_no_timing_and_leaves_no_stale_plot() {
    heapmark 0 bench -a bins --budget 0.01 -o out "$TINY"
    local utilization
    utilization=$(result utilization)
    heapmark 0 check -a bins -o out "$TINY"
    equal "$(result utilization),$(result ops_per_second),$(result rounds)" "$utilization,,"
    [[ ! -e out/pareto.svg ]] || fail "the old plot is still there"
}

test_check_does_not_replace_a_benchmarks_results() {
    without_plots
    heapmark 0 bench -a bins --budget 0.01 "$TINY"
    cp results/results.csv before
    heapmark 0 check -a seglist
    cmp before results/results.csv
    equal "$(cells results/check/results.csv status trace=peaks.rep)" ok
}

test_utilization_repeats_exactly_whatever_else_is_in_the_environment() {
    local traces=("$ROOT"/traces/{mixed,coalescing}.rep)
    heapmark 0 check -o first "${traces[@]}"
    PADDING=$(printf %5000s .) heapmark 0 check -j 1 -o second "${traces[@]}"
    # The other libraries give pages back by the clock, so their peaks can differ by a few.
    local timed='^"\?\(jemalloc\|mimalloc\|tcmalloc\)'
    cmp <(grep -v "$timed" first/results.csv) <(grep -v "$timed" second/results.csv)
    holds "$(grep -vc "$timed" first/results.csv) > 30"
}

test_glibc_is_measured_by_its_own_resident_pages() {
    # glibc keeps 1,000 bytes in 1,008, and gives them all back before the trace ends.
    { seq 0 3999 | sed 's/.*/a & 1000/' && seq 3999 -1 0 | sed 's/^/f /'; } >t.rep
    heapmark 0 check -a glibc -o out t.rep
    equal "$(result memory_basis)" rss
    # The first blocks may share a page that libc had used before the replay.
    holds "$(result peak_heap_bytes) > 4032000 - 4096 && $(result peak_heap_bytes) <= 4032000 + 8192"
}

test_glibcs_peak_is_found_away_from_the_payloads_peak() {
    # The payload peaks at the first request. Then 100,000 small blocks take 32 bytes apiece.
    { printf 'a 0 1000000\nf 0\n' && seq 100000 | sed 's/.*/a & 1/' && seq 100000 | sed 's/^/f /' &&
        printf 'a 0 200000\nf 0\n'; } >t.rep
    heapmark 0 check -a glibc -o out t.rep
    # The first blocks may share a page that libc had used before the replay.
    holds "$(result peak_heap_bytes) > 3200000 - 4096 && $(result peak_heap_bytes) < 3220000"
}

test_a_huge_block_is_counted_but_never_resident() {
    trace t.rep 'a 0 100' 'a 1 1000000000' 'f 1' 'a 2 1000000000'
    heapmark 0 check -a glibc -a seglist -a mmap-only -o out t.rep
    for utilization in $(result utilization); do
        holds "$utilization > 0.9999 && $utilization <= 1"
    done
}

test_odd_names_stay_text() {
    # shellcheck disable=SC2016 # nothing here is meant to expand
    local names=('=SUM(A1)' 'a `touch ran` "b", $(touch ran) it'\''s_é') name
    for name in "${names[@]}"; do
        cp "$TINY" "$name.rep"
        cp "$PLUGINS/faulty.so" "$name.so"
    done
    heapmark 0 bench --budget 0.01 -o 'out' -a "${names[0]}.so" -a "${names[1]}.so" .
    equal "$(result allocator | uniq)" "'${names[0]}.so"$'\n'"${names[1]}.so"
    equal "$(result trace | sort -u | grep -c "^'=SUM")" 1
    has stdout " ${names[0]}.so "
    cp stdout first
    heapmark 0 report out
    cmp first stdout
    # shellcheck disable=SC2016
    has out/pareto.svg '`touch ran`'
    equal "$(find . -name ran)" ''
}

test_each_ranked_allocator_has_figures_for_what_it_finished() {
    trace easy.rep 'a 0 112'
    trace hard.rep 'a 0 77'
    heapmark 1 check -o out --allocator="$PLUGINS/faulty.so"{,:fault=crash,:fault=init-fails} .
    equal "$(cells out/ranking.csv utilization | xargs)" '0.838541667 0.875000000'
    equal "$(cells out/ranking.csv rank traces_ok=0)" ''
    equal "$(cells out/ranking.csv traces_missed | xargs)" '0 1 2'
}

test_an_allocator_that_mostly_fails_takes_no_traces_from_the_others() {
    trace a.rep 'a 0 112'
    trace b.rep 'a 0 77'
    trace c.rep 'a 0 77'
    heapmark 1 check -o out --allocator="$PLUGINS/faulty.so"{,:fault=crash} .
    equal "$(cells out/ranking.csv rank | xargs),$(cells out/ranking.csv utilization_traces rank=1)" '1 2,3'
}

test_a_picture_that_is_not_ours_is_left_alone() {
    mkdir out && echo mine >out/throughput.png
    heapmark 0 check -a bins -o out "$TINY"
    has out/throughput.png mine
}

test_report_names_what_is_wrong_with_its_input() {
    heapmark 2 report absent
    has stderr 'absent/results.csv: cannot open'
    heapmark 0 check -a bins -o out "$TINY"
    sed -i '2s/,ok,/,fine,/' out/results.csv
    heapmark 2 report out
    has stderr "out/results.csv:2: status is 'fine'"
}

test_without_gnuplot_one_line_says_so() {
    run 0 env PATH=/nonexistent "$HEAPMARK" bench -a bins --budget 0.01 -o out "$TINY"
    equal "$(grep -c gnuplot-nox stderr)" 1
    equal "$(result status)" ok
}

test_an_unusable_output_folder_is_refused() {
    touch out
    heapmark 2 check -o out "$TINY"
    has stderr 'out: cannot make this folder'
}

test_a_full_disk_leaves_the_old_results_whole() {
    heapmark 0 check -a bins -o out "$TINY"
    cp out/results.csv before
    ln -s /dev/full out/full.rep
    heapmark 2 trace generate random -o out/full.rep
    has stderr 'No space left'
    run 2 bash -c 'ulimit -f 1 && exec "$@"' - "$HEAPMARK" trace generate random -o out/results.csv
    cmp before out/results.csv
    equal "$(find out -name '.*')" ''
}

has_workers() {
    pgrep -f "heapmark-worker $PWD/" >/dev/null
}

has_no_workers() {
    ! has_workers
}

# Starts a run that hangs, over earlier results, and sets `driver`.
start_hanging_run() {
    heapmark 0 check -a bins -o out "$TINY"
    cp -r out before
    cp "$PLUGINS/faulty.so" .
    trace t.rep 'a 0 77'
    # A background job ignores SIGINT, and so does all that it starts.
    env --default-signal=INT "$HEAPMARK" bench -a "$ROOT/tests/plugins/bare.c" \
        -a "$PWD/faulty.so:fault=hang" --timeout 100 -o out t.rep >stdout 2>stderr &
    driver=$!
    eventually has_workers
}

test_ctrl_c_leaves_no_worker_and_no_file() {
    local driver status=0
    start_hanging_run
    kill -INT "$driver"
    wait "$driver" || status=$?
    equal $status 130
    has_no_workers
    diff -r before out
    equal "$(ls -A "$TMPDIR")" ''
}

test_workers_die_with_a_killed_driver() {
    local driver
    start_hanging_run
    kill -KILL "$driver"
    eventually has_no_workers
    diff -r before out
}

test_a_terminal_gets_a_bar_and_colour_unless_no_color() {
    local command
    command=$(printf '%q ' "$HEAPMARK" check -a bins -o out "$TINY")
    run 0 env -u NO_COLOR TERM=xterm SHELL=bash script -qec "$command" /dev/null
    has stdout 'checking ['
    has stdout $'\033[32mok'
    run 0 env NO_COLOR=1 TERM=xterm SHELL=bash script -qec "$command" /dev/null
    lacks stdout $'\033[32m'
}

test_every_command_has_help_with_an_example() {
    local command
    heapmark 0 --help
    for command in '' $(sed -n '/^Commands/,/^$/s/^  \([a-z]*\) .*/\1/p' stdout) \
        'trace info' 'trace generate'; do
        # shellcheck disable=SC2086 # a command may be two words
        heapmark 0 $command --help
        has stdout 'Example:'
        has stdout "Usage: heapmark $command"
    done
}

test_bad_usage_exits_2_and_names_the_cause() {
    heapmark 2
    heapmark 2 bnech
    has stderr "unknown command 'bnech'"
    heapmark 2 bench --fast
    has stderr "unknown flag '--fast'"
    heapmark 2 bench -a
    has stderr '--allocator needs a value'
    for seconds in 0 -1 nan 5s ''; do
        heapmark 2 check --timeout "$seconds"
        has stderr "--timeout needs a number of seconds above 0, not '$seconds'"
    done
    heapmark 2 report a b
    has stderr "unexpected argument 'b'"
    equal "$(ls)" $'stderr\nstdout'
}

test_timed_workers_do_not_share_code_addresses() {
    without_plots
    [[ $(</proc/sys/kernel/randomize_va_space) != 0 && $(</proc/self/personality) == 00000000 ]] ||
        skip 'this system does not randomize addresses'
    cat >where.c <<END
#include "$ROOT/tests/plugins/bare.c"
#include <stdio.h>
__attribute__((constructor)) static void tell(void) {
    FILE *places = fopen("$PWD/places", "a");
    fprintf(places, "%p\\n", (void *)tell);
    fclose(places);
}
END
    trace t.rep 'a 0 8'
    heapmark 0 bench -a ./where.c --budget 0.01 --heap-maps none -o out t.rep
    equal "$(tail -n 3 places | sort -u | wc -l)" 3
}
