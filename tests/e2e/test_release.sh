# shellcheck shell=bash
# What the first release made or accepted, in tests/released/1, must keep working.

RELEASED=$ROOT/tests/released/1
TRACES=(traces/{random,coalescing,realloc}.rep)

# The commands run in a copy, where the paths in the stored files hold.
copy_release() {
    cp -r "$RELEASED"/. .
}

# as_released FILE RELEASED_FILE [COLUMN_TO_IGNORE]...: FILE has each of the released file's columns,
# with the same cells.
as_released() {
    local column columns
    IFS=, read -ra columns <"$RELEASED/$2"
    for column in "${columns[@]//\"/}"; do
        [[ " ${*:3} " == *" $column "* ]] ||
            equal "$column: $(cells "$1" "$column")" "$column: $(cells "$RELEASED/$2" "$column")"
    done
}

# The columns of results.csv that depend on the clock or on wording.
UNREPEATABLE=(detail shrink_command ops_per_second{,_low,_high} rounds page_faults
    latency_{p50,p99,p999,max}_ns)

# The stored bench again, into out.
bench_again() {
    heapmark 1 bench --budget 0.002 --heap-maps worst -o out -a plugin/sample.c \
        -a plugin/sample.c:reuse=no,least=64 -a class/studentc/mm.c "${TRACES[@]}"
}

test_a_plugin_built_with_the_released_header_loads() {
    copy_release
    cc -shared -fPIC plugin/sample.c -o sample.so
    heapmark 0 check --check-every 1 -a ./sample.so -a ./sample.so:reuse=no,least=64 -o out "${TRACES[@]}"
    local column
    for column in status utilization split_free_bytes alignment; do
        equal "$(result $column)" "$(cells results/results.csv $column | head -n 6)"
    done
    equal "$(cells out/run.csv value 'key=allocator ./sample.so')" \
        "$(cells results/run.csv value 'key=allocator plugin/sample.c')"
    heapmark 2 check -a ./sample.so:least=513 -o out traces/random.rep
    has stderr 512
}

test_the_stored_results_are_reported() {
    copy_release
    rm results/ranking.csv
    heapmark 0 report results
    # A total over rounded throughputs can differ in its last digit.
    # The release gave the last row, which missed traces, no rank and no figures.
    sed -i '$d' results/ranking.csv
    equal "$(cut -d , -f 1-11 results/ranking.csv | head -n 2)" "$(head -n 2 "$RELEASED/results/ranking.csv")"
    for column in rank utilization ops_per_second score; do
        equal "$(cells results/ranking.csv $column)" "$(cells "$RELEASED/results/ranking.csv" $column | head -n 2)"
    done
    holds "($(cells results/ranking.csv ops_per_second rank=1) - 137806504.8) ^ 2 < 1"
    has stdout "coalescing.rep:6: invalid: $(cells results/results.csv detail status=invalid)"
    has results/report.html "$(cells results/results.csv shrink_command status=invalid)"
    has results/report.html "$(cells results/run.csv value key=kernel)"
    equal "$(cd results && echo {pareto,utilization,throughput,latency,split}.sv[g])" \
        'pareto.svg utilization.svg throughput.svg latency.svg split.svg'
    equal "$(cd results && echo heap-maps/*.svg)" "$(echo heap-maps/{1..3}.svg)"
    equal "$(cd results && echo timelines/*.svg)" "$(echo timelines/{1..7}.svg)"
    has results/heap-maps/1.svg 'plugin/sample.c on coalescing.rep'
    local file
    for file in results/{results,run,timeline,heap-maps/{1..3}}.csv; do
        cmp "$file" "$RELEASED/$file"
    done
}

test_a_new_run_matches_the_stored_one_and_compares_with_it() {
    without_plots
    copy_release
    bench_again
    as_released out/results.csv results/results.csv "${UNREPEATABLE[@]}"
    as_released out/timeline.csv results/timeline.csv
    heapmark 0 compare -v --threshold 100 results out
    equal "$(grep -cE '\.rep +same +[-+][0-9]' stdout)" 7

    sed -i 's/NULL, 8, 1, 512/NULL, 512, 1, 512/' plugin/sample.c
    heapmark 0 check -a plugin/sample.c -o worse traces/random.rep
    heapmark 1 compare results worse
    has stdout '71.66% to 44.26%'
}

test_the_stored_grades_are_reported() {
    without_plots
    copy_release
    heapmark 0 report grades
    like "$(grep ' studenta ' stdout)" '* 87.7% * 27.6 * 2/2 *'
    has grades/report.html "$(cells grades/results.csv detail status=invalid)"
    diff -r grades/feedback "$RELEASED/grades/feedback"
    cmp grades/grades.csv "$RELEASED/grades/grades.csv"
}

# A stored grade is tied to the heapmark that made it, so everyone is graded once more.
test_grading_resumes_with_the_stored_verdicts_and_points() {
    without_plots
    copy_release
    heapmark 0 grade --course course.ini --traces traces -o grades class/*
    has stderr 'Graded 4 now, of 5'
    as_released grades/grades.csv grades/grades.csv ops_per_second detail warnings
    as_released grades/results.csv grades/results.csv "${UNREPEATABLE[@]}"
    like "$(cells grades/grades.csv warnings submission=studentb)" '*2048*table*'
    # A row with an empty score would clear a grade in Canvas.
    grep -v ',$' "$RELEASED/grades/canvas.csv" | cmp - grades/canvas.csv

    local file
    while IFS= read -r file; do
        [[ -f $file ]] || fail "$file is lost"
        [[ $file != */.records/* ]] || cmp "$file" "$RELEASED/$file"
    done < <(cd "$RELEASED" && find grades -type f)
    heapmark 0 grade --course course.ini --traces traces -o grades class/*
    has stderr 'Graded 0 now, of 5'
}
