# shellcheck shell=bash
# bench --threads: scaling.csv, its table and its plot.

SAFE=$PLUGINS/threaded.so

# scale STATUS ARGUMENTS...: on t.rep, whose thread keeps it from being repeated.
scale() {
    awk 'BEGIN { print "t 1"; for (i = 0; i < 1500; i++) print "a", i, 64
        for (i = 1500; i-- > 0;) print "f", i }' >t.rep
    heapmark "$1" bench -o out --budget 0.002 --heap-maps none "${@:2}" t.rep
}

scaled() {
    cells out/scaling.csv "$@"
}

# A folder with two traces on 2 cores. `slow` lacks one figure, and `racy` failed.
stored() {
    mkdir out
    printf '%s\n' allocator,trace,status,ops,utilization,memory_basis,ops_per_second \
        fast,p,ok,9,0.5,heap,1 >out/results.csv
    printf '%s\n' allocator,trace,threads,status,line,detail,fault,ops_per_second,speedup,threads_at_once,cores,behind_lock \
        fast,p,4,ok,,,,8000,4,4,2,0 fast,{p,q},1,ok,,,,2000,1,1,2,0 fast,q,4,ok,,,,2000,1,4,2,0 \
        slow,{p,q},1,ok,,,,100,1,1,2,1 slow,p,4,ok,,,,50,0.5,4,2,1 slow,q,4,skipped,,late,slow-by-design,,,4,2, \
        '<racy>',{p,q},1,ok,,,,9000,1,1,2,0 '<racy>',{p,q},4,invalid,7,clash,race,,,4,2, >out/scaling.csv
}

test_copies_are_timed_and_a_later_run_drops_their_files() {
    trace plain.rep 'a 0 64' 'a 1 3000' 'f 0'
    scale 0 -a tlsf -a glibc --threads '2, 1' --threads 2 plain.rep
    equal "$(scaled threads allocator=tlsf | xargs)" '1 2 1 2'
    equal "$(scaled status | sort -u) $(scaled behind_lock trace=t.rep | xargs)" 'ok 0 0 1 1'
    equal "$(scaled ops allocator=glibc trace=t.rep | xargs)" '3000 6000'
    holds "$(scaled ops allocator=glibc trace=plain.rep threads=1) >= 100000"
    local one two
    one=$(scaled ops_per_second allocator=glibc trace=t.rep threads=1)
    two=$(scaled ops_per_second allocator=glibc trace=t.rep threads=2)
    holds "($(scaled speedup allocator=glibc trace=t.rep threads=2) - $two / $one) ^ 2 < 1e-8"
    equal "$(scaled cores | sort -u)" "$(result cores trace=t.rep allocator=glibc)"
    equal "$(result trace | sort -u | xargs)" 'plain.rep t.rep'
    like "$(sed -n '/^Scaling/,$p' stdout | grep ^tlsf)" '*x  behind one lock'
    has out/report.html 'id=scaling-table'
    has out/scaling.svg 'one lock'
    [[ -s out/scaling.png ]]

    mv stdout first
    heapmark 0 report out
    equal "$(sed -n '/^Scaling/,$p' stdout)" "$(sed -n '/^Scaling/,$p' first)"
    heapmark 0 check -a tlsf -o out t.rep
    equal "$(find out -name 'scaling*')" ''
}

test_the_means_say_what_they_lack() {
    stored
    heapmark 0 report out
    equal "$(sed -n '/^Scaling/,$p' stdout | sed -n 4,6p | xargs)" \
        'fast 2.00k 4.00k 2.00x slow 100 ^50.0 ^0.50x behind one lock; missed 1 of 4 <racy> 9.00k - - failed 2 of 4'
    has stdout '<racy> on 4 x p:7: invalid: clash (likewise 1 more time)'
    local file
    for file in stdout out/report.html out/scaling.svg; do
        has $file 'more threads than cores (4 on 2)'
    done
    lacks out/report.html '<racy>'
    lacks out/report.html 'No allocator failed'

    sed -i 's/,4,2,/,4,4,/' out/scaling.csv
    without_plots
    heapmark 0 report out
    lacks stdout 'than cores'
}

test_a_damaged_file_is_left_out_and_the_users_own_is_left_alone() {
    without_plots
    stored
    sed -i '3s/2000/many/' out/scaling.csv
    heapmark 0 report out
    has stderr "out/scaling.csv:3: ops_per_second is 'many'"
    lacks stdout Scaling
    echo threads,mine >out/scaling.csv
    scale 0 -a tlsf
    lacks stderr scaling
    has out/scaling.csv mine
}

test_a_race_between_copies_fails_the_run() {
    without_plots
    scale 1 -a "$SAFE:habit=shy" --threads 1,4
    equal "$(result status) $(scaled status | xargs) $(scaled fault threads=4)" 'ok ok invalid race'
    mentions "$(tail -n 1 stdout)" race t.rep
    lacks stdout shrink
}

test_one_that_failed_the_trace_or_is_a_lab_file_gets_no_copies() {
    without_plots
    cat "$ROOT/tests/submissions/mm.c" "$ROOT/tests/submissions/realloc.h" >mm.c
    trace t.rep 'a 0 77'
    heapmark 1 bench -o out --budget 0.002 -a mm.c --bits 64 -a "$PLUGINS/faulty.so:fault=misaligned" --threads 2 t.rep
    equal "$(scaled status | xargs) $(scaled ops | xargs)" 'skipped unsupported '
    mentions "$(scaled detail allocator=mm.c)" lab threads
    has stdout "$(scaled detail allocator=mm.c)"
}

test_the_heap_limit_is_each_copys() {
    without_plots
    scale 0 -a "$SAFE" --heap-limit 200K --threads 4
    equal "$(scaled status) $(scaled speedup)" 'ok 1.000000'
}

test_a_bad_list_is_refused_before_anything_runs() {
    local list
    for list in 0 1,0 two '' ' ' ',' 1,,2 '1,' 1024 -1 1.5 1-4 99999999999999999999; do
        scale 2 -a tlsf --threads "$list"
        has stderr '--threads needs'
    done
    scale 2 -a tlsf --threads 1 2 4
    has stderr 1,2,4
    trace pair.rep 't 1' 'a 0 8' 't 2' 'f 0'
    scale 2 -a tlsf --threads 1,512 pair.rep
    mentions "$(cat stderr)" pair.rep 1024 1023
    heapmark 2 check --threads 2 t.rep
    [[ ! -e out ]]
}

test_three_traces_stand_for_the_suite() {
    ! is_sanitized || skip 'the plain build covers this long run'
    without_plots
    heapmark 0 bench -a glibc --threads 1 --budget 0.001 --heap-maps none -o out
    equal "$(scaled trace status=ok | xargs)" 'real-bash.rep real-cc1.rep real-sqlite3.rep'
}
