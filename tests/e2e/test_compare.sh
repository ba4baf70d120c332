# shellcheck shell=bash
# heapmark compare, on results that are written here so that no clock is involved.

# run_of FOLDER ROW...: a results.csv.
run_of() {
    mkdir -p "$1"
    trace "$1/results.csv" "allocator,trace,status,ops,peak_payload_bytes,peak_heap_bytes,utilization,\
memory_basis,ops_per_second,ops_per_second_low,ops_per_second_high" "${@:2}"
    trace "$1/run.csv" key,value "cpu,${CPU:-one}"
}

# against ROW STATUS TEXT [FLAG]...
against() {
    run_of old a,t,ok,9,500,1000,0.5,heap,1000,950,1050
    run_of new "$1"
    heapmark "$2" compare old new/results.csv "${@:4}"
    has stdout "$3"
}

test_compare_calls_a_change_only_beyond_the_noise() {
    against a,t,ok,9,500,1000,0.5,heap,800,780,820 0 '1 of 1 pairs unchanged'
    against a,t,ok,9,500,1000,0.5,heap,500,100,900 0 '1 of 1 pairs unchanged'
    against a,t,ok,9,500,1000,0.5,heap,800,780,820 1 '-20.0%' --noise 5
    against a,t,ok,9,500,1000,0.5,heap,500,490,510 1 '1 regression'
    against a,t,ok,9,500,1000,0.5,heap,500,490,510 0 '-50.0%' --threshold 60
    against a,t,ok,9,500,1000,0.5,heap,3000,, 0 '+200.0%'
    equal "$(cat stderr)" ''
}

# timed_run FOLDER TRACES RATE MACHINE [SITTINGS]: every pair has wide intervals.
timed_run() {
    local t
    mkdir -p "$1"
    echo allocator,trace,status,ops,utilization,memory_basis,ops_per_second,ops_per_second_low,ops_per_second_high,machine_speed,sittings >"$1/results.csv"
    for ((t = 0; t < $2; t++)); do
        echo "a,t$t,ok,9,0.5,heap,$3,$(($3 * 9 / 10)),$(($3 * 11 / 10)),$4,${5:-5}" >>"$1/results.csv"
    done
}

test_compare_allows_for_the_machines_speed() {
    local rate
    timed_run old 6 1000 100
    for rate in 800 700 600; do
        timed_run slow-machine 6 $rate 70
        heapmark 0 compare old slow-machine
        has stdout '6 of 6 pairs unchanged'
        has stdout 'The machine was 30% slower'
        heapmark 0 compare slow-machine old
        has stdout '6 of 6 pairs unchanged'
    done
    timed_run both 6 490 70
    heapmark 1 compare old both
    has stdout '6 regressions'
}

test_compare_finds_a_slowdown_that_a_faster_machine_hides() {
    timed_run old 6 1000 100
    timed_run new 6 1050 150
    heapmark 1 compare old new
    has stdout '+5.0% (-22.5% beyond the machine)'
}

test_compare_finds_a_slowdown_that_no_one_interval_shows() {
    timed_run old 6 1000 100
    timed_run many 6 770 100
    heapmark 1 compare old many
    timed_run few 5 770 100
    heapmark 0 compare old few
}

test_compare_trusts_a_pair_less_for_each_sitting_that_it_lacks() {
    timed_run old 6 1000 100
    timed_run halved 1 500 100
    heapmark 1 compare old halved
    timed_run halved 1 500 100 3
    heapmark 0 compare old halved
    heapmark 1 compare old halved --noise 5
    timed_run third 1 333 100 3
    heapmark 1 compare old third
    timed_run third 1 333 100 1
    heapmark 0 compare old third
    timed_run quarter 1 250 100 1
    heapmark 1 compare old quarter
    timed_run all 6 700 100 1
    heapmark 1 compare old all
}

test_compare_takes_utilization_as_exact_and_a_new_failure_as_a_regression() {
    against a,t,ok,9,500,1001,0.4995,heap,,, 0 '50.00% to 49.95% (-0.05 points)'
    against a,t,ok,9,500,1010,0.495,heap,,, 1 regression
    against a,t,ok,9,500,1010,0.495,heap,,, 0 '49.50%' --utilization-threshold 1
    against a,t,crash,3,,,,heap,,, 1 'regression: was ok, is crash'
    against a,t,ok,10,500,2000,0.25,heap,1,, 0 'not the same trace'
    CPU=two run_of new a,t,ok,9,500,1000,0.5,heap,,, b,t,ok,9,500,1000,0.5,heap,,,
    heapmark 0 compare old new
    has stderr "the machines differ: cpu was 'one' and is 'two'"
    equal "$(tail -n +2 stdout)" 'Not compared: 0 only in the old run, 1 only in the new run; -v lists them.'
    heapmark 0 compare -v old new
    grep -qE '^b +t .*only in the new run' stdout
    run_of new a,u,ok,9,500,1000,0.5,heap,,,
    heapmark 2 compare old new
    has stderr 'in common'
}

test_compare_warns_when_a_pair_was_timed_beside_other_allocators() {
    local timed=ok,9,500,1000,0.5,heap,1000,950,1050
    run_of alone "a,t,$timed"
    run_of beside "a,t,$timed" "b,t,$timed"
    heapmark 0 compare alone beside
    has stderr 'only the new run timed b on t'
    heapmark 0 compare beside alone
    has stderr 'only the old run timed b on t'
    run_of failed "a,t,$timed" b,t,crash,3,,,,heap,,,
    heapmark 1 compare beside failed
    has stderr 'only the old run timed b on t'

    run_of elsewhere "a,t,$timed" "a,u,$timed" "b,u,$timed"
    run_of untimed a,t,ok,9,500,1000,0.5,heap,,,
    local other
    for other in failed elsewhere untimed; do
        heapmark 0 compare alone $other
        equal "$(cat stderr)" ''
    done
}

test_compare_allows_resident_memory_a_little_noise() {
    run_of old a,t,ok,9,500,1000,0.5,rss,,,
    run_of new a,t,ok,9,500,1008,0.496,rss,,,
    heapmark 0 compare -v old new
    has stdout '-0.397 points (noise)'
    has stdout '1 of 1 pairs unchanged'
    run_of new a,t,ok,9,500,1012,0.494,rss,,,
    heapmark 1 compare old new
    run_of old a,long,ok,100000,500,1000,0.5,rss,,,
    run_of new a,long,ok,100000,500,1012,0.494,rss,,,
    heapmark 1 compare old new
}

# fresh_run FOLDER TRACES RATE BYTES: whole programs, whose intervals are 10% either way.
fresh_run() {
    local t
    run_of "$1"
    echo "allocator,trace,status,ops,utilization,memory_basis,ops_per_second,machine_speed,\
fresh_ops_per_second,fresh_ops_per_second_low,fresh_ops_per_second_high,fresh_rounds,\
fresh_peak_rss_bytes" >"$1/results.csv"
    for ((t = 0; t < $2; t++)); do
        echo "a,t$t,ok,${OPS:-100000},0.5,heap,${MACHINE:-100}0,${MACHINE:-100},$3,$(($3 * 9 / 10)),$(($3 * 11 / 10)),${ROUNDS:-3},$4"
    done >>"$1/results.csv"
}

# fresh_against TRACES RATE BYTES STATUS TEXT [FLAG]...
fresh_against() {
    fresh_run new "${@:1:3}"
    heapmark "$4" compare old new "${@:6}"
    has stdout "$5"
}

test_compare_guards_fresh_time_on_whole_programs() {
    fresh_run old 7 1000 4000000
    fresh_against 1 100 4000000 1 '-90.0%'
    fresh_against 1 100 4000000 0 '0 of 1 pairs unchanged.' --threshold 95
    fresh_against 1 9000 4000000 0 '+800.0%'
    fresh_against 2 500 4000000 0 '2 of 2 pairs unchanged.'
    fresh_against 3 500 4000000 1 '3 regressions'
    fresh_against 7 660 4000000 0 '7 of 7 pairs unchanged.'
    fresh_against 1 300 4000000 1 '1 regression'
    ROUNDS=1 fresh_against 1 300 4000000 0 '1 of 1 pairs unchanged.'
    ROUNDS=1 fresh_against 1 100 4000000 1 '1 regression'
    MACHINE=60 fresh_against 7 500 4000000 0 '7 of 7 pairs unchanged.'
    MACHINE=60 fresh_against 7 300 4000000 1 '-70.0% (-54.9% beyond the machine)'

    OPS=99999 fresh_run old 7 1000 ''
    OPS=99999 fresh_against 7 100 '' 0 '7 of 7 pairs unchanged.'
}

test_compare_guards_fresh_memory_beyond_some_dozens_of_pages() {
    fresh_run old 1 1000 4000000
    fresh_against 1 1000 5000000 1 '4000000 to 5000000 bytes (+25%)'
    fresh_against 1 1000 4400000 0 '+10.0% (noise)' -v
    fresh_against 1 1000 2000000 0 '0 of 1 pairs unchanged.'
    fresh_against 1 1000 '' 0 '1 of 1 pairs unchanged.'
    fresh_run old 1 1000 0
    fresh_against 1 1000 400000 0 '1 of 1 pairs unchanged.'
    fresh_against 1 1000 4000000 1 '1 regression'
    fresh_run old 1 1000 1000000000
    fresh_against 1 1000 1030000000 0 '1 of 1 pairs unchanged.'
    fresh_against 1 1000 1080000000 0 '0 of 1 pairs unchanged.'
}

test_compare_pairs_the_one_allocator_that_each_run_has_alone() {
    local good=t,ok,9,500,1000,0.5,heap,1000,950,1050 bad=t,ok,9,500,2000,0.25,heap,1000,950,1050
    run_of old base.so,$good
    run_of new new.so,$bad
    heapmark 1 compare old new
    has stdout 'Compared base.so in the old run with new.so in the new run.'

    run_of old base.so,$good glibc,$good
    run_of new glibc,$good new.so,$bad
    heapmark 1 compare old new
    like "$(<stdout)" '*new.so * 50.00% to 25.00% *regression*1 of 2 pairs unchanged; 1 regression.*base.so*'
    lacks stdout 'Not compared'
    equal "$(<stderr)" ''

    run_of new glibc,$good new.so,$bad other.so,$bad
    heapmark 0 compare old new
    has stdout 'Not compared: 1 only in the old run, 2 only in the new run'
    run_of old base.so,$good
    heapmark 2 compare old new
    has stderr 'in common'
}

test_compare_writes_markdown_and_json_with_the_warnings() {
    local row=ok,9,500,1000,0.5,heap,1000,950,1050
    run_of old "a,*t|<b>,$row" "a,u,$row" "a,gone,$row"
    CPU='<two>' run_of new 'b,*t|<b>,ok,9,500,2000,0.25,heap,900,850,950' "b,u,$row"
    heapmark 1 compare --format markdown old new
    # shellcheck disable=SC2016 # the backquotes are Markdown's
    equal "$(head -n 3 stdout)" '| allocator | trace | utilization | throughput |  |
|---|---|---|---|---|
| `b` | `*t\|<b>` | 50.00% to 25.00% (-25 points) | -10.0% (noise) | **regression** |'
    has stdout '1 of 2 pairs unchanged; 1 regression.'
    has stdout "Warning: the machines differ: cpu was 'one' and is \`'<two>'\`"

    heapmark 1 compare --format json old new
    equal "$(json '[.compared, .unchanged, .regressions, .old_name, .new_name, .warnings]' stdout)" \
        "[2,1,1,\"a\",\"b\",[\"the machines differ: cpu was 'one' and is '<two>'\"]]"
    equal "$(json '[.pairs[] | [.trace, .old_status, .new_status, .changed, .regression]]' stdout)" \
        '[["*t|<b>","ok","ok",true,true],["u","ok","ok",false,false],["gone","ok",null,false,false]]'
    equal "$(json '.pairs[0].measures | map_values([.old, .new, .changed, .regression])' stdout)" \
        '{"utilization":[0.5,0.25,true,true],"ops_per_second":[1000,900,false,false]}'

    local format stray=$'caf\xe9'
    mkdir "$stray"
    cp old/results.csv "$stray"
    for format in markdown json; do
        heapmark 0 compare --format $format old "$stray"
        has stdout 'whether the machines differ is not known'
    done
    heapmark 2 compare --format html old new
    has stderr 'text, markdown or json'
}

# threaded_run FOLDER THREADS CORES RATE END_BYTES: six traces.
threaded_run() {
    local t
    run_of "$1"
    echo "allocator,trace,status,ops,utilization,memory_basis,ops_per_second,sittings,\
fresh_ops_per_second,threads,cores,end_rss_bytes" >"$1/results.csv"
    for t in {1..6}; do
        echo "a,t$t,ok,100000,0.5,heap,$4,5,$4,$2,$3,$5"
    done >>"$1/results.csv"
}

test_compare_guards_memory_at_the_end_in_every_format() {
    threaded_run old 1 '' 1000 1000000
    threaded_run new 1 '' 1000 $((1000000 + 100 * 4096))
    heapmark 0 compare old new
    has stdout '6 of 6 pairs unchanged'
    threaded_run new 1 '' 1000 3000000
    local format
    for format in text markdown; do
        heapmark 1 compare --format $format old new
        like "$(<stdout)" '*memory at end*1000000 to 3000000 bytes (+200%)*regression*'
    done
    heapmark 1 compare --format json old new
    equal "$(json '.pairs[0].measures.end_rss_bytes | [.old, .new, .regression]' stdout)" '[1000000,3000000,true]'
    heapmark 0 compare new old
    threaded_run old '' '' 1000 ''
    heapmark 0 compare old new
    has stdout '6 of 6 pairs unchanged'
}

test_compare_judges_the_memory_of_threads_but_not_their_speed() {
    threaded_run old 4 2 4000 1000000
    threaded_run new 4 2 100 1000000
    heapmark 0 compare -v old new
    like "$(<stdout)" '*-97.5% (not judged)*6 of 6 pairs unchanged*not judged*'
    heapmark 0 compare --format json old new
    equal "$(json '.pairs[0].measures | [.ops_per_second.judged, .end_rss_bytes.judged]' stdout)" '[false,true]'
    threaded_run new 4 2 4000 3000000
    heapmark 1 compare old new

    threaded_run new 4 8 100 3000000
    heapmark 0 compare old new
    like "$(<stdout)" '*not the same cores: 2, then 8*0 of 6 pairs unchanged*'
    threaded_run new 5 2 100 3000000
    heapmark 0 compare old new
    has stdout 'not the same trace'
    threaded_run old '' '' 4000 ''
    heapmark 0 compare old new
    has stdout 'not the same trace'
}

test_compare_finds_a_plugin_that_leaks_what_another_thread_frees() {
    without_plots
    heapmark 0 trace generate producer -n 20000 -o handed.rep
    heapmark 0 check -a "$PLUGINS/own_lists.so" -o old handed.rep
    heapmark 0 check -a "$PLUGINS/own_lists.so" -o same handed.rep
    heapmark 0 check -a "$PLUGINS/own_lists.so:habit=leak" -o new handed.rep
    heapmark 0 compare old same
    heapmark 1 compare --format json old new
    equal "$(json '.pairs[0].measures.utilization.regression' stdout)" true
}

# apps_run FOLDER ROW...
apps_run() {
    mkdir -p "$1"
    trace "$1/apps.csv" allocator,program,status,mean_seconds,ratio_to_glibc,peak_rss_bytes,end_rss_bytes \
        glibc,t,ok,1,1,9000000,1000000 "${@:2}"
}

test_compare_guards_the_end_of_real_programs() {
    apps_run old a,t,ok,1,1,9000000,1000000
    apps_run new a,t,ok,9,9,9000000,1400000
    heapmark 0 compare old new
    equal "$(<stdout) $(<stderr)" '2 of 2 pairs unchanged. '
    apps_run new a,t,ok,1,1,9000000,3000000
    cp new/apps.csv saved.csv
    heapmark 1 compare old saved.csv
    like "$(<stdout)" '*a * t (apps) * 1000000 to 3000000 bytes*regression*'

    sed -i -e '1s/$/,end_rss_spread_bytes/' -e '2,$s/$/,1800000/' saved.csv
    heapmark 0 compare old saved.csv
    has stdout '2 of 2 pairs unchanged'

    run_of old base.so,t,ok,9,500,1000,0.5,heap,,,
    run_of new a,t,ok,9,500,1000,0.5,heap,,,
    heapmark 1 compare --format json old new
    equal "$(json '[.pairs[] | [.allocator, .file, .regression]]' stdout)" \
        '[["a","results.csv",false],["glibc","apps.csv",false],["a","apps.csv",true]]'
    heapmark 0 compare old/results.csv new/results.csv
    apps_run new a,t,crash,,,,
    heapmark 1 compare old new
    has stdout 'was ok, is crash'

    sed -i 's/,[^,]*$//' old/apps.csv
    heapmark 0 compare old new
    has stdout '1 of 1 pairs unchanged'
    heapmark 2 compare old/apps.csv new/apps.csv
    has stderr end_rss_bytes
    apps_run new a,t,ok,1,1,9000000,lots
    heapmark 2 compare old new
    has stderr 'apps.csv:3: end_rss_bytes'
}
