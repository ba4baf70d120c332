# shellcheck shell=bash
# --checks handout: what each course's own driver catches, and what a strict run says of the rest.
# shellcheck source=tests/e2e/lab.sh
source "$ROOT/tests/e2e/lab.sh"

# The first payload of the correct submission.
FIRST='((char *)mem_heap_lo() + 16)'

# At the block of 77 bytes, it changes block 0 of one.rep.
OVERWRITE="#define ON_MALLOC if (size == 77) ${FIRST}[1999] ^= 1"

# One file with many bugs, in a/. Each trace in set/ sets off one of them, by the size it asks for.
plant_bugs() {
    submission a "#define ON_MALLOC \\
        if (size > 100000) ${FIRST}[size - 100000] ^= 1; \\
        if (size == 77 || size == 70) return $FIRST + 48; \\
        if (size == 5) return $FIRST + 1;" \
        '#include <string.h>' \
        '#define memcpy(to, from, n) (memcpy(to, from, n), size % 2 ? ((char *)to)[size % 6000] ^= 1 : 0)'
    with_realloc a
    mkdir set
    local offset
    for offset in 1023 1024 2047 2048 3975 3976; do
        trace "set/write-$offset.rep" 'a 0 5000' "a 1 $((100000 + offset))" 'f 0' 'f 1'
    done
    trace set/write-unfreed.rep 'a 0 5000' 'a 1 100010'
    for offset in 1023 2047 4999; do
        trace "set/lose-$offset.rep" 'a 0 5000' "r 0 $((6000 + offset))" 'f 0'
    done
    local gap=('a 0 8' 'a 1 64' 'a 2 8' 'f 1')
    trace set/enclose.rep "${gap[@]}" 'a 3 77'
    trace set/overlap.rep "${gap[@]}" 'a 3 70'
    trace set/overlap-lowest.rep "${gap[@]}" 'f 0' 'a 3 70'
    trace set/overlap-waived.rep 1 4 5 1 "${gap[@]}" 'a 3 70'
    trace set/misalign.rep 'a 0 64' 'f 0' 'a 1 5'
}

# missed COURSE: the traces whose bugs cost nothing.
missed() {
    grade --checks handout --course "$1" --bits 64 a
    result trace status=ok | sed 's/\.rep$//' | LC_ALL=C sort | paste -sd ' '
}

test_each_course_s_driver_misses_its_own_set_of_bugs() {
    without_plots
    plant_bugs
    grade --course csapp --bits 64 a
    equal "$(graded a traces_passed)" 0
    equal "$(missed csapp)" \
        'enclose write-1023 write-1024 write-2047 write-2048 write-3975 write-3976 write-unfreed'
    equal "$(missed cmu2015)" 'enclose overlap-waived write-unfreed'
    equal "$(missed cmu2017)" 'lose-4999 overlap-lowest write-2048 write-3975 write-3976 write-unfreed'
    equal "$(missed psu473)" \
        'lose-2047 lose-4999 overlap-lowest write-1024 write-2047 write-2048 write-3975 write-unfreed'
}

test_a_bug_that_the_driver_misses_is_a_warning_with_the_whole_diagnosis() {
    without_plots
    submission a "$OVERWRITE"
    grade a
    local detail
    detail=$(graded a detail)
    equal "$(graded a status traces_passed)" 'failed 1'
    grade --checks handout a
    equal "$(graded a status traces_passed handout_points)" 'ok 2 '
    equal "$(graded a warnings)" "$detail"
    equal "$(result fault trace=one.rep) $(result culprit_line trace=one.rep)" \
        'overwritten 3'
    equal "$(result utilization trace=one.rep)" 0.965277778
    has out/feedback/a.txt "The handout's driver misses this"
}

test_a_strict_run_names_those_who_fail_only_on_its_own_checks() {
    without_plots
    submission class/right
    submission class/subtle "$OVERWRITE"
    submission class/broken '#define ON_MALLOC if (size == 77) return NULL'
    submission class/both "$OVERWRITE; if (size == 32) return NULL"
    local again
    for again in 4 0; do
        grade class
        has stderr "Graded $again now"
        equal "$(sed -n 's/^note: failed only on.*: //p' stderr)" subtle
        equal "$(sed -n 's/^note: failed fewer.*: //p' stderr)" both
        has stderr '--checks handout'
        has out/feedback/subtle.txt "The handout's driver misses this"
        lacks out/feedback/broken.txt "The handout's driver misses this"
    done
    like "$(head -n 1 out/grades.csv)" '*,handout_points*'
    equal "$(graded right handout_points)$(graded broken handout_points)" ''
    local promised
    promised="$(graded subtle handout_points) $(graded both handout_points)"
    holds "$(graded subtle handout_points) > $(graded subtle points) + 5"
    grade --checks handout class
    has stderr 'Graded 4 now'
    lacks stderr '--checks handout'
    equal "$(graded subtle points) $(graded both points)" "$promised"
}

test_the_flag_overrides_the_course_s_key() {
    without_plots
    submission a "$OVERWRITE"
    course 's/^checks = strict/checks = handout/'
    grade --course my.ini a
    equal "$(graded a status)" ok
    grade --course my.ini --checks strict a
    equal "$(graded a status)" failed
    heapmark 0 trace shrink -a a/mm.c --course my.ini set/one.rep -o small.rep
    heapmark 2 grade --checks lax a
    mentions "$(cat stderr)" lax strict handout
    cd a || return
    heapmark 1 mdriver -t ../set
    has stderr '--checks handout'
    heapmark 0 mdriver -t ../set --course ../my.ini -g
    has stdout correct:2
    sed -n '/^cat >/,/^END/p; s/^  To check a fix: //p' stderr >offered
    run 1 bash offered
    has stdout 'Terminated with 1 errors'
    heapmark 0 mdriver -t ../set --checks handout
}

test_banned_calls_globals_and_habits_cost_nothing() {
    without_plots
    submission a '#include <stdlib.h>' 'void *volatile kept[200];' \
        '#define ON_MALLOC kept[0] = malloc(1); ((char *)mem_heap_lo())[-3] = 0'
    course 's/= warn/= fail/'
    grade --course my.ini a
    equal "$(graded a status traces_passed)" 'failed 0'
    holds "$(graded a handout_points) > 10"
    grade --course my.ini --checks handout a
    equal "$(graded a status)" ok
    mentions "$(graded a warnings)" malloc kept
    lacks out/grades.csv 'no trace reached it'
}

test_penn_state_s_driver_holds_the_limit_on_globals() {
    without_plots
    submission a 'void *volatile kept[200];'
    course 's/^too_many_globals = warn/too_many_globals = fail/' psu473
    grade --course my.ini a
    equal "$(graded a status handout_points)" 'failed '
    grade --course my.ini --checks handout a
    equal "$(graded a status)" failed
}

# The extra block is taken where a byte of the new heap is 3, which is what block 259 is filled with.
test_utilization_is_from_a_second_replay_on_the_heap_that_the_first_left() {
    without_plots
    submission a "#define ON_MALLOC if (size == 64 && ${FIRST}[40] == 3) mm_malloc(144)"
    mkdir set
    trace set/a.rep 'a 4 64' 'f 4'
    trace set/b.rep 'a 259 64' 'f 259'
    grade a
    equal "$(result peak_heap_bytes | paste -sd ' ')" '96 96'
    grade --checks handout a
    equal "$(result peak_heap_bytes | paste -sd ' ')" '96 256'
}

test_only_lab_5_and_csapp_keep_the_heap_from_one_trace_to_the_next() {
    without_plots
    submission a "#define ON_MALLOC if (size == 8 && *(uint64_t *)($FIRST + 1000) != 0) return NULL"
    mkdir set
    trace set/a.rep 'a 1 2000'
    trace set/b.rep 'a 0 8'
    trace set/c.rep 'a 0 8'
    grade --checks handout a
    equal "$(result status | paste -sd ' ')" 'ok invalid ok'
    equal "$(result trigger trace=b.rep) $(result line trace=b.rep)" 'handout 1'
    grade --checks handout --course cmu2015 a
    equal "$(graded a status)" ok
}

# The driver replays each of the two traces twelve times.
test_a_stale_global_counts_only_if_the_driver_s_replays_show_it() {
    without_plots
    submission class/late 'static int inits;' '#define ON_INIT if (++inits == 24) return -1'
    submission class/harmless 'static int inits;' '#define ON_INIT inits++' \
        "#define ON_MALLOC if (inits > 1 && size == 77) ${FIRST}[0] ^= 1"
    grade --checks handout class
    equal "$(result status allocator=late | paste -sd ' ')" 'ok invalid'
    equal "$(graded harmless status)" ok
    equal "$(result trigger allocator=harmless trace=one.rep)" second-init
}

test_a_crash_that_only_our_timing_brings_costs_nothing() {
    without_plots
    submission a "#define ON_MALLOC if (size == 77 && ${FIRST}[100] == 0) *(volatile int *)0 = 1"
    mkdir set
    trace set/one.rep 'a 1 2000' 'a 2 77'
    grade a
    equal "$(graded a status) $(result trigger)" 'failed unwritten-payloads'
    has out/feedback/a.txt SIGSEGV
    grade --checks handout a
    equal "$(graded a status)" ok
    holds "$(graded a ops_per_second) > 0"
    mentions "$(graded a warnings)" SIGSEGV
}

test_the_realloc_extra_credit_follows_the_same_checks() {
    without_plots
    submission a "$OVERWRITE"
    extra a/mm-realloc.c realloc
    traces
    trace set/grow.rep 'a 0 2000' 'a 1 77' 'r 1 90' 'f 0'
    grade a
    equal "$(graded a realloc_extra)" failed
    grade --checks handout a
    equal "$(graded a realloc_extra)" ok
}
