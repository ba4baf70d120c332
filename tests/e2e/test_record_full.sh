# shellcheck shell=bash
# heapmark trace record --full, and recordings that stop while the program goes on.
# shellcheck source=tests/e2e/recorded.sh
source "$ROOT/tests/e2e/recorded.sh"

build_marks() {
    cc -D_GNU_SOURCE -w -fno-builtin -pthread "$ROOT/tests/recorded/marks.c" -o marks
}

# record STATUS SCENE
record() {
    heapmark "$1" trace record --full -o out.rep ./marks "$2"
    "$HEAPMARK" trace info out.rep >/dev/null
}

# story TRACE: the exits, and as THREAD+SIZE and THREAD-SIZE what befalls the sizes 1001 to 1099.
story() {
    awk '$1 == "t" { thread = $2 }
         $1 == "x" { print "x" $2 }
         $1 ~ /^[am]$/ && $NF > 1000 && $NF < 1100 { print thread + 0 "+" $NF; size[$2] = $NF }
         $1 == "f" && size[$2] { print thread + 0 "-" size[$2]; size[$2] = 0 }' "$1" | xargs
}

# uses TRACE: for each u line, TOUCHED/SIZE in whole pages.
uses() {
    awk -v page="$(getconf PAGESIZE)" '$1 ~ /^[acmr]$/ { size[$2] = $NF }
                                       $1 == "u" { print int($3 / page) "/" size[$2] / page }' "$1" | xargs
}

last_pause() {
    awk '$1 == "p" { last = $2 } END { print last }' "$1"
}

RELAY='1+1001 1-1001 x1 0+1002 0-1002 2+1001 2-1001 x2 0+1002 0-1002 3+1001 3-1001 x3 0+1002 0-1002'

test_a_thread_exits_after_its_last_free_and_before_its_join() {
    build_marks
    record 0 relay
    equal "$(story out.rep)" "$RELAY"
    equal "$(grep '^t' out.rep | sort -u | xargs)" 't 0 t 1 t 2 t 3'
    lacks stderr --full
    heapmark 0 check -a glibc -o out out.rep
}

test_the_thread_that_forks_is_the_main_thread_of_the_child() {
    build_marks
    record 0 forks
    equal "$(story out.rep)" '1+1004 x1 0-1004'
    equal "$(story out.1-marks.rep)" "0+1005 0-1005 $RELAY"
}

test_too_many_threads_end_the_trace_with_an_error() {
    build_marks
    record 0 crowd
    equal "$(grep -c '^a .* 1003$' out.rep)" 1023
    record 2 overcrowd
    mentions "$(tail -n 1 stderr)" 1024 threads --full
    equal "$(grep -c '^a .* 1003$' out.rep)" 1023
    heapmark 0 trace record -o out.rep ./marks overcrowd
    has stderr '1025 threads'
    is_strict out.rep
}

test_pauses_last_until_the_next_call_and_until_the_end() {
    build_marks
    record 0 naps
    like "$(requests out.rep)" 'a 0 1006 p * f 0 p *'
    holds "$(awk '$1 == "p" { print $2; exit }' out.rep) >= 30 && $(last_pause out.rep) >= 20"
}

test_only_what_the_program_touched_of_a_large_block_counts() {
    build_marks
    local scene
    for scene in touches quits; do
        record 0 $scene
        like "$(uses out.rep)" '7/200 1/202 20[23]/290 9/204'
    done
    record 137 dies
    like "$(uses out.rep)" '7/200 1/202 20[23]/290'
    mentions "$(tail -n 1 stderr)" '1 large block' signal --seconds
    record 0 subtle
    like "$(uses out.rep)" '1/300 40/301 [01]/8'
    ! grep '^u .* 0$' out.rep || fail "a block's first byte was lost"
    record 0 many
    equal "$(uses out.rep | tr ' /' '\n ' | awk '$1 == ($2 - 100) % 50' | sort -u | wc -l)" 600
}

test_sized_frees_are_recorded() {
    build_marks
    record 0 sized
    equal "$(story out.rep)" '0+1008 0-1008 0+1024 0-1024 0+1009 0-1009'
    lacks stderr missing
}

# serve FLAG... -- SCENE: returns once the recording has stopped. The program waits for `finish`.
serve() {
    rm -f input stderr
    mkfifo input
    "$HEAPMARK" trace record -o out.rep "${@:1:$#-1}" ./marks "${@: -1}" <input 2>stderr &
    exec 9>input
    eventually grep -qs 'the recording has stopped' stderr
}

# The program's status passes through, and nothing more is written.
finish() {
    local status=0 before
    before=$(cksum out*.rep stderr)
    exec 9>&-
    wait $! || status=$?
    equal $status "$(./marks busy </dev/null || echo $?)"
    equal "$(cksum out*.rep stderr)" "$before"
    equal "$(ls -A "$TMPDIR")" ''
}

test_a_recording_stops_after_so_many_requests() {
    build_marks
    serve --requests 1001 -- busy
    is_strict out.rep
    equal "$(sed -n 3p out.rep)" 1002
    finish
    serve --full --requests 1001 -- busy
    equal "$(sed -n 3p out.rep) $(uses out.rep)" '1002 11/205'
    finish
}

test_a_process_that_is_idle_at_the_stop_gets_its_whole_trace() {
    build_marks
    serve --full --requests 1000 -- idle
    equal "$(story out.rep)" '1+1003 2+1001 2-1001 x2 0-1003'
    equal "$(uses out.rep)" 13/206
    holds "$(last_pause out.rep) >= 20"
    equal "$(sed -n 3p out.1-marks.rep)" 1000
    finish
}

test_a_recording_stops_after_so_many_seconds() {
    build_marks
    local seconds
    # A busy machine may need longer to bring the program to where it waits.
    for seconds in 0.2 2 20; do
        serve --full --seconds $seconds -- busy
        ! grep -qs '^10002$' out.rep || break
        exec 9>&-
        wait $! || true
    done
    equal "$(sed -n 3p out.rep) $(uses out.rep)" '10002 11/205'
    holds "$(awk '$1 == "p" { sum += $2 } END { print sum }' out.rep) <= 1000 * $seconds"
    finish
    heapmark 0 trace record --seconds 1e300 --requests 4000000000 -o out.rep ./marks naps
    lacks stderr stopped
    heapmark 2 trace record --seconds 1e-9 -o early.rep ./marks naps
    has stderr 'record for longer'
}

test_the_recorded_threaded_traces_keep_their_bounds() {
    needs zstd
    local name
    for name in git perl python3; do
        zstd -dc "$ROOT/traces/threads/$name-threads.rep.zst" >threads.rep
        awk 'NR == 1 && $1 != 0 || NR == 3 && $1 > 65000 { exit 1 }
             $1 == "t" { switches++; threads += !seen[$2]++ }
             END { exit switches > 3000 || threads < 4 }' threads.rep || fail "$name is out of bounds"
    done
}
