# shellcheck shell=bash
# heapmark trace import, on logs that the real tools write; and compressed traces.
# shellcheck disable=SC2119 # the builders need no flags here
# shellcheck source=tests/e2e/recorded.sh
source "$ROOT/tests/e2e/recorded.sh"

mtraced() {
    LD_PRELOAD=libc_malloc_debug.so.0 MALLOC_TRACE=log "$@"
}

# The log is stderr, as it is by default.
valgrinded() {
    needs valgrind
    valgrind --trace-malloc=yes --run-libc-freeres=no "$@" 2>log
}

# import STATUS [FLAG]...
import() {
    heapmark "$1" trace import -o out.rep log "${@:2}"
}

# refused MESSAGE LINE...
refused() {
    trace log "${@:2}"
    import 2
    has stderr "$1"
    [[ ! -e out.rep ]]
}

test_mtrace() {
    build_scenes
    mv scenes 'odd ] + name'
    mtraced './odd ] + name' calls
    import 0
    has stderr 'out.rep: from mtrace, 18 requests'
    equal "$(requests out.rep)" "$CALLS"
    is_strict out.rep
    equal "$(ls -A "$TMPDIR")" ''
}

test_valgrind() {
    build_scenes
    valgrinded ./scenes calls
    gzip <log >log.gz
    heapmark 0 trace import -o out.rep log.gz
    if grep -q 'size 60)' log; then
        has stderr 'out.rep: from valgrind, 18 requests'
        equal "$(requests out.rep)" "$CALLS"
    else # this valgrind does not log valloc's size
        has stderr 'left out 1 block from valloc'
        equal "$(requests out.rep)" "${CALLS%% a 5 *} r 0 1000 r 0 2000 $(echo f\ {0..4}) a 4 70 f 4 a 4 1 f 4"
    fi
}

test_valgrind_s_older_and_newer_reallocs_agree() {
    local wanted='a 0 70 r 0 90 f 0 a 0 5 f 0'
    trace log '--7-- realloc(0x0,70)malloc(70) = 0x5010' '--7-- realloc(0x5010,90) = 0x6010' \
        '--7-- realloc(0x6010,0)free(0x6010)' '--7--  = 0' '--7-- malloc(5) = 0x7010'
    import 0
    equal "$(requests out.rep)" "$wanted"
    lacks stderr unknown
    trace log '--7-- realloc(0x0,70) = 0x5010' '--7-- reallocarray(0x5010,9,10) = 0x6010' \
        '--7--  = 0x6010' '--7-- reallocarray(0x6010,9223372036854775807,9) = 0' '--7--  = 0x9000' \
        '--7-- realloc(0x6010,0)realloc() with size 0' '--7--  = 0x0' '--7-- malloc(5) = 0x7010'
    import 0
    equal "$(requests out.rep)" "$wanted"
    has stderr 'left out 1 block from valloc'
}

test_cxx_from_both_tools() {
    build_operators
    mtraced ./operators fail
    import 0
    equal "$(operator_sizes out.rep)" "$OPERATORS"
    valgrinded --tool=massif --time-stamp=yes -v ./operators
    import 0
    equal "$(operator_sizes out.rep)" "$OPERATORS"
}

test_a_long_log_gives_what_recording_gives() {
    build_scenes
    heapmark 0 trace record -o recorded.rep ./scenes churn
    mtraced ./scenes churn
    import 0
    cmp recorded.rep out.rep
}

test_valgrind_on_processes_that_fork_and_exec() {
    build_scenes
    valgrinded --tool=massif --trace-children=yes sh -c 'printf -- "--no line end" >&2; exec ./scenes forks'
    import 0
    equal "$(requests out.rep)" 'a 0 111 f 0'
    import 0 --pid "$(grep -o -- '--pid [0-9]*' stderr | cut -d ' ' -f 2)"
    equal "$(requests out.rep)" 'a 0 222 f 0'
    import 2 --pid 1
    has stderr 'process 1 has no allocations here; try --pid'
}

test_valgrind_results_that_come_late() {
    trace log '--7-- malloc(314572800)Warning: set address range perms: large range' \
        '--7--  = 0x5000' 'output--7-- malloc(1)malloc_usable_size(0x0)calloc(2,3) = 0x6000' \
        '--7--  = 0x7000' '--7-- malloc(9) = 0x6000' '--7-- free(0x8000)'
    import 0
    equal "$(requests out.rep)" 'a 0 314572800 a 1 6 a 2 1 f 1 a 1 9 f 0 f 1 f 2'
    has stderr '1 unknown block freed or resized; 1 missing free added'
}

test_addresses_that_differ_only_in_high_bits_stay_apart() {
    trace log '= Start' '+ 0x10 0x1' '+ 0x4000010 0x2' '+ 0x8000000004000010 0x3' '- 0x10' \
        '< 0x8000000004000010' '> 0x10 0x4' '- 0x4000010' '- 0x10'
    import 0
    equal "$(requests out.rep)" 'a 0 1 a 1 2 a 2 3 f 0 r 2 4 f 1 f 2'
}

test_cut_and_foreign_logs_are_refused() {
    refused 'log: this is not a log of' 'a 0 8'
    refused 'run valgrind with --trace-malloc=yes' '==7== Memcheck, a memory error detector'
    refused 'mtrace log has no allocations' '= Start' '= End'
    refused 'log:2: mtrace writes no such line' '= Start' '@ p:[0x1] + 0x10'
    refused 'log:2: the log is cut short inside a realloc' '= Start' '@ p:[0x1] < 0x10'
    refused "log:2: a realloc lacks its '<' line" '= Start' '@ p:[0x1] > 0x10 0x8'
    refused 'log:3: the live blocks add up' '= Start' '+ 0x10 0xffffffffffffffff' '+ 0x20 0x1'
    refused "log:1: this call's arguments are damaged" '--7-- malloc(99999999999999999999) = 0x10'
    refused 'log:1: this result is damaged' '--7--  = 0x10'
    refused 'log:1: two processes' '--7-- malloc(1)--8-- malloc(2) = 0x10'
    for cut in $'= Start\n@ p:[0x1] + 0x10 0x1' $'--7-- free(0x0)\n--7-- malloc(8) = 0x4A'; do
        printf %s "$cut" >log
        import 2
        has stderr 'log:2: the log is cut short inside this line'
    done
    heapmark 2 trace import -o out.rep "$HEAPMARK"
    has stderr 'binary data'
}

test_compressed_traces_are_read_by_content() {
    needs zstd
    "$HEAPMARK" trace generate mixed -n 40000 -o plain
    mkdir set
    gzip <plain >set/a.rep.gz
    zstd <plain >set/b.rep.zst
    zstd <plain >set/c.rep
    { head -n 9 plain | gzip && tail -n +10 plain | gzip; } >set/joined.rep.gz
    heapmark 0 check -a seglist -o out set plain <(gzip <plain) <(zstd <plain)
    equal "$(result ops | xargs)" '40000 40000 40000 40000 40000 40000 40000'
    equal "$(result utilization | sort -u | wc -l)" 1
}

test_a_cut_or_damaged_stream_is_refused() {
    needs zstd
    "$HEAPMARK" trace generate mixed -n 40000 -o plain
    local tool size kept
    for tool in gzip zstd; do
        $tool <plain >whole
        size=$(stat -c %s whole)
        for kept in 4 12 $((size / 2)) $((size - 8)) $((size - 1)); do
            head -c $kept whole >bad
            heapmark 2 trace info bad
            has stderr "bad: the $tool data is cut short or damaged"
        done
        # The checksum: gzip's is followed by the length.
        [[ $tool == gzip ]] && kept=$((size - 8)) || kept=$((size - 4))
        printf 'oops' | dd of=whole bs=1 seek=$kept conv=notrunc status=none
        heapmark 2 trace info whole
        like "$(<stderr)" "*whole: the $tool data is cut short or damaged (*checksum*"
        $tool </dev/null >empty
        heapmark 2 trace info empty
        has stderr 'the trace has no requests'
    done
}
