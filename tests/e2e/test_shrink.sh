# shellcheck shell=bash
# heapmark trace shrink.

# shellcheck source=tests/e2e/lab.sh
source "$ROOT/tests/e2e/lab.sh"

FAULTY=$PLUGINS/faulty.so
THREE=$PLUGINS/three_blocks.so

# haystack COUNT: big.rep, with the three blocks of that plugin far apart among COUNT requests.
haystack() {
    awk -v blocks=$(($1 / 2)) 'BEGIN {
        for (i = 0; i < blocks + 23; i++) {
            print "a", i + 10, 1 + i * 37 % 500
            if (i >= 50) print "f", i - 40
            if (i == int(blocks * 0.1)) print "a 7 1001"
            if (i == int(blocks * 0.4)) print "a 3 2002"
            if (i == int(blocks * 0.6)) print "f 3"
            if (i == int(blocks * 0.95)) print "a 3 9000"
        }
    }' >big.rep
}

# The requests of small.rep, on one line.
requests() {
    tail -n +5 small.rep | paste -sd,
}

# shrink STATUS ALLOC TRACE [FLAG]...
shrink() {
    heapmark "$1" trace shrink -a "$2" "${@:3}" -o small.rep
}

run_offered_command() {
    local command
    command=$(sed -n 's/^ *To shrink it: //p' "$@" | head -n 1)
    [[ -n $command ]] || fail "no command is offered"
    run 0 bash -c "$command"
}

test_three_blocks_are_found_among_100000_requests() {
    haystack 100000
    shrink 0 "$THREE" big.rep
    equal "$(paste -sd, small.rep)" '1,3,4,0,a 0 1001,a 1 2002,f 1,a 2 3003'
    lacks stdout 'To shrink it'
    mv stdout shrunk
    heapmark 1 check -a "$THREE" small.rep -o out
    equal "$(result line) $(result fault)" '8 overlap'
    has shrunk "on small.rep:8: invalid: $(result detail)"
}

test_a_crash_stays_in_its_function() {
    haystack 400
    shrink 0 "$THREE:fault=crash" big.rep
    equal "$(requests)" 'a 0 1001,a 1 2002,f 1,a 2 3003'
    mentions "$(<stdout)" spring_fault
}

test_a_hang_is_confirmed_with_the_real_limit() {
    haystack 400
    shrink 0 "$THREE:fault=hang" big.rep --timeout 0.5
    equal "$(requests)" 'a 0 1001,a 1 2002,f 1,a 2 3003'
    mentions "$(grep 'small.rep:8: timeout: ' stdout)" 3003 0.5
}

test_each_kind_of_fault_keeps_just_what_it_needs() {
    trace t.rep 'a 5 2000' 'f -1' 'a 1 8' 'r 9 40' 'a 2 77' 'f 2' 'r 1 300' 'f 5' 'f 1'
    local fault expected
    while read -r fault expected; do
        shrink 0 "$FAULTY:fault=$fault" t.rep
        equal "$fault $(requests)" "$fault $expected"
    done <<'END'
misaligned a 0 77
null a 0 77
exit a 0 77
inconsistent a 0 77
overlap a 0 17,a 1 77
scribble-1500 a 0 1501,a 1 77,f 1
realloc-loses a 0 1,r 0 1
init-fails a 0 1
init-crashes a 0 1
END
}

test_running_out_of_memory_keeps_the_frees() {
    trace t.rep 'a 0 3000' 'f 0' 'a 1 3000' 'f 1' 'a 2 3000' 'f 2'
    shrink 0 "$FAULTY" t.rep --heap-limit 4096
    like "$(requests)" 'a 0 *,f 0,a 1 *'
    has stdout 'small.rep:7: out'
}

test_the_command_that_check_offers_works() {
    trace "it's here.rep" 'a 0 20' 'a 1 77' 'a 2 500' 'f 0'
    heapmark 1 check -a "$FAULTY:fault=inconsistent" --heap-limit 1M --check-every 2 --timeout 9 \
        "it's here.rep" -o out
    run_offered_command stdout
    equal "$(requests)" 'a 0 77'
    has stdout 'the list has a loop'
}

test_a_student_is_given_the_shrunk_trace() {
    submission ann '#define ON_MALLOC if (size == 77 && free_list == NULL) return NULL'
    traces
    heapmark 0 grade --traces set -o out ann
    as_student stdout 'To check a fix' 1 ann/mm.c
    equal "$(grep '^[afr] ' student/lab/bug1.rep)" 'a 0 77'
    has stdout 'bug1.rep:5 (a 0 77): invalid'
}

test_a_named_course_sets_the_heap_limit() {
    submission ann
    trace t.rep 'a 0 8' 'a 1 30000000'
    shrink 2 ann/mm.c t.rep
    shrink 2 ann/mm.c t.rep --course cse351 --heap-limit 40M
    shrink 0 ann/mm.c t.rep --course cse351 --budget 0.3
    mentions "$(<stdout)" 20971520
}

test_a_trace_with_realloc_uses_the_extra_credit_file() {
    submission ann
    trace ann/mm-realloc.c '#include "mm.c"' \
        'void *mm_realloc(void *old, size_t size) { return size > 99 ? NULL : old; }'
    trace t.rep 'a 0 8' 'a 1 16' 'r 1 12' 'r 1 500' 'f 0'
    shrink 0 ann/mm.c t.rep --course cse351
    equal "$(requests)" 'a 0 1,r 0 100'
}

test_a_search_out_of_time_writes_what_it_has() {
    haystack 400
    shrink 0 "$THREE" big.rep --budget 0.001
    has stderr 'ran out of time'
    heapmark 1 check -a "$THREE" small.rep -o out
}

test_what_cannot_be_shrunk_is_an_error() {
    trace t.rep 'a 0 8' 'r 0 16'
    shrink 2 "$FAULTY" t.rep
    has stderr 'does not fail on t.rep'
    heapmark 0 check -a "$THREE" t.rep -o out
    equal "$(result fault)" needs-realloc
    shrink 2 "$THREE" t.rep
    has stderr "$(result detail)"
    haystack 4000
    shrink 2 "$FAULTY:fault=slow" big.rep --timeout 0.3
    has stderr 'no short trace can show that'
    heapmark 2 trace shrink t.rep -o small.rep
    has stderr 'with -a'
    heapmark 2 trace shrink -a "$FAULTY" t.rep
    has stderr 'with -o'
    [[ ! -e small.rep ]]
}

test_no_input_is_overwritten() {
    trace t.rep 'a 0 8' 'a 1 77'
    ln -s t.rep link.rep
    cp "$FAULTY" mine.so
    local output
    for output in t.rep ./link.rep mine.so . missing/small.rep; do
        heapmark 2 trace shrink -a ./mine.so:fault=null t.rep -o "$output"
        has stderr "heapmark: $output: "
    done
    equal "$(paste -sd, t.rep)" 'a 0 8,a 1 77'
    cmp mine.so "$FAULTY"
}

test_an_interrupt_leaves_the_old_file() {
    haystack 400
    echo old >small.rep
    "$HEAPMARK" trace shrink -a "$THREE:fault=hang" big.rep -o small.rep 2>stderr &
    local process=$!
    eventually pgrep -P "$process"
    kill -TERM "$process"
    ! wait "$process" || fail "it ended well"
    has stderr interrupted
    equal "$(cat small.rep)" old
    equal "$(find . "$TMPDIR" -mindepth 1 | sort | paste -sd' ')" './big.rep ./small.rep ./stderr'
}
