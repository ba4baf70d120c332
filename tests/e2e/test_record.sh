# shellcheck shell=bash
# heapmark trace record, and the recorded traces of the suite.
# shellcheck disable=SC2016 # the recorded shells expand their own scripts
# shellcheck source=tests/e2e/recorded.sh
source "$ROOT/tests/e2e/recorded.sh"

# record STATUS COMMAND...
record() {
    heapmark "$1" trace record -o out.rep -- "${@:2}"
}

test_every_call_is_recorded_and_failures_are_not() {
    build_scenes
    record 0 ./scenes calls
    equal "$(requests out.rep)" "$CALLS"
    is_strict out.rep
    has stderr 'out.rep: from scenes, 18 requests, peak payload 2289 bytes'
    equal "$(ls -A "$TMPDIR")" ''
    heapmark 0 check -a seglist -o out out.rep

    heapmark 0 trace record --no-realloc -o split.rep ./scenes calls
    like "$(requests split.rep)" '* a 5 60 a 6 1000 f 0 a 0 2000 f 6 f 0 *'
    is_strict split.rep
}

test_calloc_and_alignments_are_kept_when_asked() {
    build_scenes
    heapmark 0 trace record --keep-calls -o out.rep ./scenes calls
    like "$(requests out.rep)" "$KEPT_CALLS*"
    build_operators
    heapmark 0 trace record --keep-calls -o out.rep ./operators
    equal "$(awk '$1 == "m" { print $3, $4 }' out.rep | xargs)" '64 1024 64 1088'
    ! is_sanitized || skip 'ASan cannot run on a preloaded allocator'
    LD_PRELOAD=libjemalloc.so.2 heapmark 0 trace record --keep-calls -o out.rep ./operators
    equal "$(awk '$1 == "m" { print $3, $4 }' out.rep | xargs)" '64 1024 64 1088'
}

test_recording_again_leaves_no_stale_children() {
    record 0 sh -c 'ls; sort /dev/null; ls; :'
    equal "$(echo out.*)" 'out.1-ls.rep out.2-sort.rep out.3-ls.rep out.rep'
    local own=(out.1-ls-kept.rep out.2-mine.rep out.notes.rep)
    cp out.1-ls.rep out.1-ls-kept.rep
    touch "${own[@]}"
    echo '# edited' >>out.2-sort.rep
    record 2 ./missing
    [[ -e out.3-ls.rep ]] || fail "a failed recording removed a trace"
    record 0 sh -c 'sort /dev/null; :'
    mentions "$(grep removed stderr)" out.1-ls.rep out.3-ls.rep
    has stderr 'out.2-mine.rep is not from this recording'
    rm "${own[@]}" out.2-sort.rep
    equal "$(echo out.*)" 'out.1-sort.rep out.rep'
    record 0 ls
    equal "$(find . -name '*out.*')" ./out.rep
}

test_the_peak_is_what_dhat_finds() {
    needs valgrind
    build_scenes
    record 0 ./scenes churn
    valgrind --tool=dhat --log-file=dhat ./scenes churn
    equal "$(peak out.rep)" "$(sed -n 's/,//g; s/.*At t-gmax: \([0-9]*\) .*/\1/p' dhat)"
}

test_new_and_delete_on_the_programs_own_allocator() {
    build_operators
    record 0 ./operators fail
    equal "$(operator_sizes out.rep)" "$OPERATORS"
    PATH=$PATH:/sbin ldconfig -p | grep -F libjemalloc.so.2 || skip 'jemalloc is not installed'
    ! is_sanitized || skip 'ASan cannot run on a preloaded allocator'
    LD_PRELOAD=libjemalloc.so.2 MALLOC_CONF=stats_print:true record 0 ./operators fail
    equal "$(operator_sizes out.rep)" "$OPERATORS"
    equal "$(grep -c 'Begin jemalloc statistics' stderr)" 2
    lacks stderr 'missing free'
}

test_a_cxx_library_that_a_c_program_opens() {
    build_operators -shared -fPIC
    cc -x c - -o host <<'END'
#include <dlfcn.h>
int main(void) {
    if (dlerror() != 0) return 41;
    return ((int (*)(int))dlsym(dlopen("./operators", RTLD_NOW), "play"))(1);
}
END
    record 0 ./host
    like "$(operator_sizes out.rep)" "*$OPERATORS*"
}

test_threads_merge_into_one_valid_order() {
    build_scenes
    GLIBC_TUNABLES=glibc.malloc.arena_max=1:glibc.malloc.tcache_count=0 record 0 ./scenes threads
    is_strict out.rep
    like "$(head -n 1 stderr)" '*out.rep: from scenes, * bytes, 5 threads'
    mentions "$(sed -n 2p stderr)" 5 memory --full
    equal "$(grep -c '^[ar] ' out.rep)" $((4 * 30000 + 4))
    equal "$(requests out.3-scenes.rep)" 'a 0 222 f 0'
}

test_each_child_gets_a_trace_of_its_own() {
    build_scenes
    record 0 ./scenes forks
    equal "$(requests out.rep)" 'a 0 111 f 0'
    equal "$(requests out.1-scenes.rep),$(requests out.2-scenes.rep)" 'a 0 222 f 0,a 0 222 f 0'
    has stderr '1 unknown block freed'
    record 0 sh -c 'cd / && "$0" calls; true' "$PWD/scenes"
    equal "$(requests out.1-scenes.rep)" "$CALLS"
}

test_the_trace_is_of_the_last_program_that_was_execed() {
    build_scenes
    record 0 ./scenes execs
    equal "$(requests out.rep)" 'a 0 111 f 0'
    cp scenes next
    printf '#!/bin/sh\nexec ./scenes execs\n' >wrapper
    chmod +x wrapper
    record 0 ./wrapper
    equal "$(requests out.rep)" "$CALLS"
    equal "$(echo out*)" out.rep
    record 0 perl -e 'my @kept = map { [$_] } 1 .. 50000; select undef, undef, undef, 0.05;
                      exec "./scenes", "calls"'
    equal "$(requests out.rep)" "$CALLS"
}

test_a_kill_keeps_every_request() {
    build_scenes
    record 0 ./scenes churn
    mv out.rep whole.rep
    record 137 ./scenes crash
    like "$(sed -n 40005p out.rep)" 'a * 777777'
    cmp <(sed -n 5,40004p whole.rep) <(sed -n 5,40004p out.rep)
}

test_the_program_keeps_its_streams_status_and_signals() {
    record 7 sh -c 'cat - /dev/fd/9; echo err >&2; exit 7' <<<in 9<<<nine
    equal "$(xargs <stdout),$(head -n 1 stderr)" in\ nine,err
    local masks=(grep -E '^Sig(Blk|Ign)' /proc/self/status)
    record 0 "${masks[@]}"
    equal "$(<stdout)" "$("${masks[@]}")"
}

test_stopping_the_program_keeps_its_trace() {
    mkfifo fifo
    "$HEAPMARK" trace record -o out.rep -- bash -c ': >ready; read -rt 60 <>fifo' 2>stderr &
    local status=0
    eventually test -e ready
    kill -TERM $!
    wait $! || status=$?
    equal $status 143
    is_strict out.rep
}

test_what_cannot_be_recorded_is_refused() {
    build_scenes -static
    record 2 ./scenes calls
    has stderr 'cannot run ./scenes: it is statically linked'
    record 2 sh -c 'exec ./scenes calls'
    has stderr 'the recorder did not get into scenes'
    record 2 env -i true
    has stderr 'the recorder did not get into true'
    build_scenes
    record 2 ./scenes
    has stderr 'scenes allocated nothing'
    record 2 ./absent
    has stderr 'cannot run ./absent'
    [[ ! -e out.rep ]]
    heapmark 2 trace record -o absent/out.rep -- touch ran
    has stderr 'absent/out.rep: cannot write'
    [[ ! -e ran ]]
    heapmark 2 trace record -- true
    has stderr 'with -o'
}

test_a_log_that_cannot_grow_spares_the_program() {
    build_scenes
    record 2 bash -c 'ulimit -f 300; exec ./scenes churn'
    has stderr 'stops early, as its log could not grow: File too large'
    is_strict out.rep
}

test_paths_may_hold_spaces_and_colons() {
    build_scenes
    mkdir 'a b:c'
    cp "$HEAPMARK" "$HEAPMARK-worker" "$HEAPMARK-record.so" scenes 'a b:c'
    TMPDIR='a b:c' run 0 'a b:c/heapmark' trace record -o 'a b:c/o t.rep' -- 'a b:c/scenes' calls
    equal "$(requests 'a b:c/o t.rep')" "$CALLS"
}

test_the_recorded_suite_keeps_its_bounds() {
    local files=("$ROOT"/traces/real-*.rep) file
    holds "${#files[@]} >= 6"
    for file in "${files[@]}"; do
        is_strict "$file"
        awk 'NR == 1 && $1 != 1 || NR == 2 && $1 > 4000 || NR == 3 && ($1 < 5000 || $1 > 20000) {
             exit 1 }' "$file" || fail "$file is out of bounds"
        holds "$(peak "$file") < 8e6"
    done
}
