# shellcheck shell=bash
# Bugs that one replay on a zeroed heap does not show, and the commands offered for them.
# shellcheck source=tests/e2e/lab.sh
source "$ROOT/tests/e2e/lab.sh"

# Each acts at the block of 77 bytes, on line 3 of one.rep.
PAST='if (size == 77) ((char *)mem_heap_hi())[300] = 1;'
BELOW='if (size == 77) ((char *)mem_heap_lo())[-3] = 0;'
UNWRITTEN='(size == 77 && ((char *)mem_heap_hi())[200] != 0)'

# row COLUMN...: those cells of one.rep's row, parted by spaces.
row() {
    local column values=()
    for column in "$@"; do
        values+=("$(result "$column" trace=one.rep)")
    done
    echo "${values[*]}"
}

# offered: runs the feedback's first command for gdb, which leaves student/lab/bug1.rep.
offered() {
    as_student out/feedback/a.txt 'To replay it' 0 a/mm.c
}

test_a_write_below_the_heap_warns_with_its_place() {
    submission a '#include "memlib.h"' "void poke(size_t size) { $BELOW }" \
        '#define ON_MALLOC poke(size)'
    grade a
    equal "$(row status fault line utilization)" 'ok wrote-below-heap 3 0.965277778'
    mentions "$(graded a warnings)" one.rep:3 0x7fffffffd poke mm.c:2
    course 's/^writing_below_heap = warn/writing_below_heap = fail/'
    grade --course my.ini a
    equal "$(row status fault line) $(graded a warnings)" 'invalid wrote-below-heap 3 '
    offered
    grep -qE '^#0 .*poke \(size=77\)' stdout
}

test_counting_on_a_zeroed_heap_warns_whatever_the_effect() {
    local effect
    for effect in 'mm_malloc(8)' 'return NULL' '*(volatile int *)0 = 1' 'for (;;)'; do
        submission a "#define ON_MALLOC if $UNWRITTEN $effect"
        grade a
        equal "$(row status fault utilization line)" 'ok needs-zeroed-heap 0.965277778 3'
    done
    mentions "$(graded a warnings)" one.rep:3 mm_malloc
}

test_a_course_can_fail_counting_on_a_zeroed_heap() {
    submission a "#define ON_MALLOC if $UNWRITTEN return NULL"
    course 's/^needing_zeroed_heap = warn/needing_zeroed_heap = fail/'
    grade --course my.ini a
    equal "$(row status fault line)" 'invalid needs-zeroed-heap 3'
    echo 'p/x *(char *)0x800001000' >orders
    offered <orders
    equal "$(grep -c '^[afr] ' student/lab/bug1.rep)" 1
    grep -qE '^#0 .*mm_malloc \(size=77\)' stdout
    has stdout '= 0x7f'
}

test_gdb_stops_in_the_mm_init_that_has_the_fault() {
    submission a '#define ON_INIT ((char *)mem_heap_hi())[1] = 1'
    grade a
    equal "$(row status fault)" 'ok wrote-past-break'
    mkdir traces && cp set/* traces
    as_student out/feedback/a.txt 'To replay it' 0 a/mm.c traces
    grep -qE '^#0 .*mm_init' stdout
    submission a 'static int inits;' '#define ON_INIT if (inits++) return -1'
    grade a
    equal "$(row trigger)" second-init
    echo 'p inits' >orders
    as_student out/feedback/a.txt 'To replay it' 0 a/mm.c traces <orders
    grep -qE '^#0 .*mm_init' stdout
    has stdout '= 1'
    heapmark 2 gdb --init --line 1 a/mm.c set/one.rep
}

test_each_habit_is_told_once_and_fails_only_by_its_own_key() {
    traces
    cp set/one.rep set/same.rep
    submission a "#define ON_MALLOC $PAST $BELOW if $UNWRITTEN return NULL"
    grade a
    equal "$(grep -c '^Warning' stdout) $(graded a status)" '3 ok'
    mentions "$(row detail)" 0x80000093b 0x7fffffffd 0x7f
    heapmark 0 check -a a/mm.c -o checked set
    equal "$(grep -c 0x7fffffffd stdout)" 1
    course 's/^writing_below_heap = warn/writing_below_heap = fail/'
    grade --course my.ini a
    equal "$(grep -c '^Warning' stdout) $(row status fault)" '2 invalid wrote-below-heap'
}

test_what_only_looks_like_a_habit_gets_no_warning() {
    submission reader '#define ON_MALLOC (void)((volatile char *)mem_heap_lo())[-1]'
    submission by-chance '#include <unistd.h>' '#define ON_MALLOC size += 16 * (getpid() % 512)'
    # Its second replay is correct, with other addresses.
    submission counter 'static unsigned inits;' '#define ON_INIT inits++' \
        '#define ON_MALLOC size += 32 * inits'
    submission cache 'static char *low;' '#define ON_INIT low = low ? low : mem_heap_lo()' \
        '#define ON_MALLOC if (*low != 1) return NULL'
    traces
    heapmark 0 check -a reader/mm.c -a by-chance/mm.c -a counter/mm.c -a cache/mm.c -o out set
    equal "$(result status | sort -u),$(result detail | sort -u)" ok,
}

test_a_plugin_may_count_on_a_zeroed_heap() {
    heapmark 0 new mine.c
    sed -i 's/^    free_list = NULL;/&\n    if (*(char *)host->grow(0) != 0) return false;/' mine.c
    has mine.c 'grow(0) != 0'
    traces
    heapmark 0 check -a mine.c -o out set
    equal "$(result detail | sort -u)" ''
}

test_a_global_that_is_not_reset_fails_every_command_alike() {
    submission a
    sed -i '/^    free_list = NULL;/d' a/mm.c
    grade a
    local verdict
    verdict=$(row status fault line trigger)
    like "$verdict" '* second-init'
    mentions "$(row detail)" mm_init free_list
    heapmark 1 check --course cse351 -a a/mm.c -o out set
    equal "$(row status fault line trigger)" "$verdict"
    cd a || return
    heapmark 1 mdriver -f ../set/one.rep
    has stdout free_list
}

test_the_commands_offered_for_a_stale_global_reproduce_it() {
    submission a 'static int spoilt;' '#define ON_FREE spoilt = 1' \
        '#define ON_MALLOC if (size == 8 && spoilt) return NULL'
    grade a
    equal "$(row status fault line)" 'invalid null-with-room 2'
    echo 'p spoilt' >orders
    offered <orders
    grep -qE '^#0 .*mm_malloc \(size=8\)' stdout
    has stdout '= 1'
    cp student/lab/bug1.rep small.rep
    heapmark 1 check -a a/mm.c -o out small.rep
    equal "$(result fault) $(result trigger)" 'null-with-room second-init'
    holds "$(grep -c '^[afr] ' small.rep) <= 3"
}

test_a_stale_global_may_hang_or_damage_a_payload() {
    submission a '#define ON_MALLOC static int seen; while (size == 77 && seen); seen |= size == 77'
    grade a
    equal "$(row status fault line trigger)" 'timeout hang 3 second-init'
    mentions "$(row detail)" seen
    submission a 'static char *last;' '#define ON_MALLOC if (size == 8 && last) *last = 0' \
        '#define ON_FREE last = payload'
    grade a
    equal "$(row fault line culprit_line trigger)" 'overwritten 6 2 second-init'
}

test_no_command_is_offered_for_what_only_timing_shows() {
    submission a 'static int inits;' '#define ON_INIT inits++' \
        '#define ON_MALLOC if (inits > 2) return NULL'
    grade a
    equal "$(row status trigger)" 'invalid later-init'
    lacks stdout 'To replay it'
    lacks stdout 'To shrink it'
}

test_a_collector_must_clear_its_marks_every_time() {
    submission never && extra never/mm-gc.c collector '#define CLEARS_MARKS 0'
    submission once && extra once/mm-gc.c collector '#define CLEARS_MARKS (collections == 1)'
    submission twice && extra twice/mm-gc.c collector '#define CLEARS_MARKS (collections <= 2)'
    grade never once twice
    equal "$(cells out/grades.csv gc_extra | sort -u),$(cells out/grades.csv status | sort -u)" failed,ok
    has out/feedback/never.txt 'collection 2'
    has out/feedback/once.txt 'collection 3'
    has out/feedback/twice.txt 'collection 4'
}
