# shellcheck shell=bash
# The deadline, Autolab, the portable folder, and machines where bubblewrap does not work.
# shellcheck source=tests/e2e/lab.sh
source "$ROOT/tests/e2e/lab.sh"

# broken_bubblewrap COMPLAINT
broken_bubblewrap() {
    mkdir -p bin
    printf '#!/bin/sh\necho "%s"; exit 1\n' "$1" >bin/bwrap
    chmod +x bin/bwrap
    PATH=$PWD/bin:$PATH
}

# Only the deadline ends a replay that sleeps under these rules.
patient_course() {
    course 's/^\(trace\|request\)_seconds = .*/\1_seconds = 1000/'
}

# grade_until CONDITION ARGUMENT...: a slow machine gets a later deadline, until the condition holds.
grade_until() {
    local seconds
    for seconds in 1 3 9 27; do
        "$HEAPMARK" grade --course my.ini --traces set -o out --jobs 1 --deadline $seconds "${@:2}" \
            >stdout 2>stderr && eval "$1" && return
    done
    fail "never happened: $1"
}

# shellcheck disable=SC2016 # for grade_until to expand
test_a_slow_trace_takes_no_points_from_the_quick_ones_after_it() {
    mkdir set
    trace set/a.rep 'a 0 77'
    trace set/b.rep 'a 0 32' 'f 0'
    trace set/c.rep 'a 0 55' 'f 0'
    submission a '#include <unistd.h>' \
        '#define ON_MALLOC while (size == 77) pause(); if (size == 55) return 0'
    patient_course
    grade_until '[[ $(result status | xargs) == "skipped ok invalid" ]]' --format gradescope a
    equal "$(result fault | xargs)" 'deadline null-with-room'
    equal "$(graded a status traces_passed points)" 'unfinished 1 6.00'
    equal "$(json '[.score, ([.tests[].score] | add)]' stdout)" '[6,6]'
    mentions "$(graded a warnings)" deadline
    mentions "$(jq -r .output stdout)" unfinished deadline a.rep "$(result detail trace=c.rep)"
    equal "$(ls -A out/.records)" ''
    equal "$(wc -l <out/canvas.csv)" 1
}

# shellcheck disable=SC2016 # for grade_until to expand
test_without_a_speed_the_index_has_its_share_for_utilization() {
    mkdir set
    trace set/t.rep 'a 0 32' 'f 0'
    # Only the timed pass calls mm_init so often.
    submission a '#include <unistd.h>' 'static int inits;' \
        '#define ON_INIT if (++inits > 3) for (;;) pause()'
    patient_course
    grade_until '[[ $(result status) == ok ]]' a
    equal "$(graded a status index points ops_per_second)" 'unfinished 30.00 7.00 '
    equal "$(ls -A out/.records)" ''
}

# shellcheck disable=SC2016 # for grade_until to expand
test_slow_extra_credit_leaves_the_main_grade_whole() {
    traces
    trace set/grow.rep 'a 0 99' 'r 0 200'
    submission a '#include <unistd.h>' '#define ON_MALLOC while (size == 99) pause()'
    extra a/mm-realloc.c realloc
    patient_course
    grade_until '[[ $(graded a status) == ok ]]' a
    equal "$(graded a traces_passed realloc_extra)" '2 unfinished'
    mentions "$(graded a warnings)" deadline
    equal "$(ls -A out/.records)" ''
}

test_a_deadline_before_the_build_gives_no_score() {
    traces
    submission a
    heapmark 1 grade --traces set -o out --deadline 0.000001 --format autolab a
    equal "$(graded a status points)" 'ungraded '
    lacks stdout '"scores"'
    submission b
    heapmark 2 grade --traces set --deadline 9 a b
    mentions "$(<stderr)" --deadline
}

test_a_deadline_that_is_met_changes_nothing() {
    submission a '#define ON_MALLOC if (size == 77) return 0'
    grade --deadline 1000 a
    equal "$(graded a status points warnings)" 'failed 6.00 '
    grade a
    has stderr 'Graded 0 now'
}

test_autolabs_line_follows_the_notes_on_stderr() {
    traces
    submission a '#define ON_MALLOC if (size == 77) return 0'
    "$HEAPMARK" grade --traces set -o out --format autolab a >merged 2>&1
    has merged 'Graded 1 now'
    equal "$(tail -n 1 merged | json .scores)" '{"Correctness":5,"Performance":1}'
}

test_the_portable_folder_needs_only_glibc_and_grades_on_autolab() {
    ! is_sanitized || skip "the plain build covers it"
    run 0 "$ROOT/scripts/make-portable.sh" "$HEAPMARK_BUILD" packed
    mkdir 'some place' && tar xf packed/heapmark-portable.tar.gz -C 'some place'
    local home='some place/heapmark-portable/lib/heapmark' newest
    local files=("$home"/heapmark* "$home"/allocators/*)
    equal "$(readelf -d "${files[@]}" | grep -oP 'NEEDED.*\[\K[^.]+' | grep -v ^ld- | sort -u | xargs)" \
        'libc libgcc_s libm'
    newest=$(objdump -T "${files[@]}" | grep -oP 'GLIBC_\K[0-9.]+' | sort -V | tail -n 1)
    mentions "$(<stdout)" "$newest"
    # Later headers rename functions such as strtol, which no way of linking undoes.
    [[ $(getconf GNU_LIBC_VERSION) != 'glibc 2.3'[4-7] ]] || equal "$newest" 2.34
    equal "$(find 'some place' -xtype l -o -lname '/*')" ''
    traces
    run 0 'some place/heapmark-portable/bin/heapmark' check -a tlsf -o out set

    run 0 env BUILD=packed "$ROOT/scripts/make-autolab-files.sh" cse351 set job
    rm -r packed 'some place'
    mv job/autograde-Makefile job/Makefile
    submission job '#define ON_MALLOC if (size == 77) *(volatile int *)0 = 1'
    broken_bubblewrap 'no namespaces'
    local user=()
    if ((EUID == 0)); then
        user=(setpriv --reuid=65534 --regid=65534 --clear-groups)
        chmod a+x .. . && chown -R 65534 job "$TMPDIR"
    fi
    (ulimit -f 102400 && env -C job -u MAKEFLAGS -u MAKELEVEL "${user[@]}" make) >merged 2>&1
    equal "$(tail -n 1 merged | json .scores)" '{"Correctness":5,"Performance":1}'
    mentions "$(<merged)" SIGSEGV mm_malloc
}

test_grade_names_apparmor_and_its_profile() {
    traces
    submission a
    broken_bubblewrap 'bwrap: loopback: Failed RTM_NEWADDR: Operation not permitted'
    heapmark 2 grade --traces set a
    mentions "$(<stderr)" AppArmor bwrap-userns-restrict apparmor_parser --allow-partial-sandbox
    broken_bubblewrap 'no namespaces'
    heapmark 2 grade --traces set a
    lacks stderr AppArmor
}

test_mdriver_goes_on_without_bubblewrap() {
    traces
    submission .
    broken_bubblewrap 'no namespaces'
    heapmark 0 mdriver --course cse351 -c set/two.rep
    equal "$(wc -l <stderr)" 1
    mentions "$(<stderr)" bubblewrap
    has stdout 'two.rep: correct'
}

test_mdriver_takes_the_word_size_from_the_makefile() {
    [[ -e $HEAPMARK_BUILD/heapmark-worker32 ]] || skip "there is no 32-bit worker"
    traces
    submission . '#define ON_INIT fprintf(stderr, "%zu-bit\n", 8 * sizeof(void *))'
    printf '%s\n' 'CFLAGS = -O2 -m32' 'mdriver: mm.o' >Makefile
    heapmark 0 mdriver -c set/two.rep
    grep -qx 32-bit stderr
    heapmark 0 mdriver -c set/two.rep --bits 64
    grep -qx 64-bit stderr
    course 's/^bits = 64/bits = 32/'
    sed -i 's/-m32/#&/' Makefile
    heapmark 0 mdriver -c set/two.rep --course my.ini
    grep -qx 64-bit stderr
    mentions "$(<stderr)" Makefile
}
