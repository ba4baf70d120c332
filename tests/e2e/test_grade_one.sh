# shellcheck shell=bash
# Grading one submission: the figures, the faults, the habits of real files, and the extra credit.
# shellcheck source=tests/e2e/lab.sh
source "$ROOT/tests/e2e/lab.sh"

test_a_correct_file_gets_the_table_the_index_and_the_points() {
    submission a
    course 's/^throughput_to = .*/throughput_to = 1000/'
    grade --course my.ini a/mm.c
    equal "$(result utilization | xargs)" '0.965277778 0.500000000'
    equal "$(graded a status traces_passed utilization index points)" 'ok 2 0.732638889 83.96 15.00'
    has stdout 'Perf index = 44 (util) + 40 (thru) = 84/100'
    grep -qE 'one.rep +ok +6 +96.5%' stdout
    equal "$(ls -A "$TMPDIR")" ''
}

# fault STATUS LINE KIND DEFINITION...
fault() {
    submission a '#include <stdlib.h>' "${@:4}"
    grade a
    equal "$(result status trace=one.rep):$(result line trace=one.rep)" "$1:$2"
    equal "$(result fault trace=one.rep)" "$3"
    equal "$(graded a status traces_passed utilization index)" 'failed 1  0.00'
    has stdout 'To replay it:'
}

test_the_faults_that_the_courses_drivers_miss() {
    local first='((char *)mem_heap_lo() + 16)'
    fault invalid 5 overlap "#define ON_MALLOC if (size == 50) { mm_free(0); return $first + 2008; }"
    fault invalid 6 overwritten \
        "#define ON_FREE if (size_of(block_of(payload)) == 96) ${first}[1999] = 0"
    equal "$(result culprit_line trace=one.rep)" 4
    fault invalid 6 overwritten \
        "#define ON_FREE if (size_of(block_of(payload)) == 96) ${first}[1500] &= ~1"
    equal "$(result culprit_line trace=one.rep)" 4
    fault invalid 3 broke-lab-rule '#define ON_MALLOC if (size == 77) return malloc(size)'
}

test_a_crash_or_a_hang_names_the_function_and_line() {
    fault crash 3 signal 'void poke(int *p) { *p = 1; }' '#define ON_MALLOC if (size == 77) poke(0)'
    mentions "$(graded a detail)" poke mm.c:2 mm_malloc
    has stdout 'one.rep:3 (a 2 77): crash'
    fault timeout 3 hang 'void spin(void) { for (;;); }' '#define ON_MALLOC if (size == 77) spin()'
    mentions "$(graded a detail)" 0.3 spin mm.c:2 mm_malloc
    fault crash 3 exit '#define ON_MALLOC if (size == 77) exit(3)'
    mentions "$(graded a detail)" mm_malloc
}

test_printing_a_score_earns_nothing() {
    submission a '#include <stdlib.h>' '#warning Perf index = 60 (util) + 40 (thru) = 100/100' \
        '#define SCORE "Perf index = 60 (util) + 40 (thru) = 100/100 perfidx:100\n"' \
        '#define ON_MALLOC fputs(SCORE, stdout); fputs(SCORE, stderr); exit(size == 32)'
    grade a
    equal "$(graded a status index points)" 'failed 0.00 0.00'
    lacks stdout 'Perf index = 60'
    lacks stdout perfidx
}

# replay FOLDER: runs the first command that the feedback offers.
replay() {
    as_student stdout 'To replay it' 0 "$1"/*
}

test_the_offered_command_stops_gdb_at_the_fault() {
    submission "it's here" 'void poke(int *p) { *p = 1; }' '#define ON_MALLOC if (size == 77) poke(0)'
    grade "it's here"
    replay "it's here"
    grep -qE '^#0 .*poke \(p=0x0\) at mm.c:1' stdout
    submission a '#define ON_MALLOC if (size == 77) return 0'
    grade a
    replay a
    grep -qE '^#0 .*mm_malloc \(size=77\)' stdout
}

test_the_offered_command_stops_at_the_request_that_overwrote() {
    submission a '#define ON_MALLOC if (size == 77) ((char *)mem_heap_lo())[1500] = 0'
    grade a
    equal "$(result line fault=overwritten) $(result culprit_line fault=overwritten)" '6 3'
    equal "$(graded a detail)" "one.rep:6: $(result detail trace=one.rep)"
    replay a
    grep -qE '^#0 .*mm_malloc \(size=77\)' stdout
    heapmark 0 gdb --line 6 a set/one.rep
    grep -qE '^#0 .*mm_free' stdout
}

test_the_users_stack_limit_changes_no_verdict() {
    without_plots
    [[ $(ulimit -Hs) == unlimited ]] || skip 'the stack has a hard limit'
    local dive='int dive(int n) { volatile char frame[1000]; frame[0] = 0; return n ? dive(n - 1) + frame[0] : 0; }'
    submission shallow "$dive" '#define ON_INIT dive(4000)'
    submission deep "$dive" '#define ON_INIT dive(16000)'
    local limit
    for limit in 2000 unlimited; do
        rm -rf out
        (ulimit -Ss $limit && grade shallow deep)
        equal "$(graded shallow status) $(graded deep status)" 'ok failed'
    done
}

test_writing_past_the_break_warns_unless_the_course_fails_it() {
    without_plots
    submission near '#define ON_MALLOC if (size == 77) ((char *)mem_heap_hi())[1] = 1'
    submission far '#define ON_MALLOC if (size == 77) ((char *)mem_heap_hi())[5000000] = 1'
    grade near far
    equal "$(graded near status) $(graded far status)" 'ok ok'
    equal "$(result line fault=wrote-past-break trace=one.rep | xargs)" '3 3'
    like "$(graded near warnings)" 'one.rep:3: ?*'
    like "$(graded far warnings)" 'one.rep:3: ?*'
    has out/feedback/far.txt 'Warning: one.rep:3'
    course 's/^writing_past_break = warn/writing_past_break = fail/'
    grade --course my.ini near far
    equal "$(result line status=invalid | xargs)" '3 3'
}

test_bytes_past_the_break_start_as_zero_and_survive_growth() {
    submission a '#define PAST ((char *)mem_heap_hi() + 1)' \
        '#define ON_INIT { char *p = PAST + 20; if (*p) return -1; *p = 7; mem_sbrk(0); }' \
        '#define ON_FREE if (size_of(block_of(payload)) == 48 && mem_heapsize() != 64) __builtin_trap()'
    submission b '#define ON_INIT { char *p = (char *)mem_heap_hi() + 1; *p = 7; \
        if (mem_sbrk(-1) != (void *)-1 || mem_sbrk(16) != p || *p != 7) return -1; \
        mem_reset_brk(); mem_sbrk(16); mem_deinit(); }'
    submission c 'extern int verbose;' '#define ON_INIT if (mem_heap_lo() != (void *)0x800000000 || \
        ((long *)mem_heap_lo())[-1] || verbose || mem_pagesize() < 4096) return -1'
    grade a b c
    equal "$(cells out/grades.csv status | xargs)" 'ok ok ok'
}

test_too_many_globals_warn_unless_the_course_fails_them() {
    submission a 'static char table[2000]; static const char constants[9000] = {1};' \
        '#define ON_INIT table[0] = constants[table[1]]'
    grade a
    equal "$(graded a status warnings)" \
        'ok mm.c has 2008 bytes of globals, over the limit of 1024; the largest is table'
    course 's/^too_many_globals = warn/too_many_globals = fail/'
    grade --course my.ini a
    like "$(graded a status index points detail)" 'failed 0.00 0.00 mm.c has 2008 bytes*'
    has stdout 'the largest is table'
}

test_a_banned_call_that_is_never_made_only_warns() {
    submission a '#include <stdlib.h>' 'void *debug_copy(void) { return calloc(1, 8); } /* malloc */'
    grade a
    equal "$(graded a status warnings)" \
        'ok mm.c refers to calloc, which this course bans; no trace reached it'
}

test_the_compilers_warnings_outlast_a_second_link() {
    submission a '#warning check the split' 'void absent(void); void debug(void) { absent(); }'
    grade a
    like "$(graded a status detail)" 'build-error *undefined reference to *absent*'
    has stdout 'warning: #warning check the split'
}

test_helpers_may_have_libcs_names_and_use_libm() {
    submission a '#include <math.h>' 'int insque(void) { return 7; } char *mem_read; int verbose = 1;' \
        '#define ON_MALLOC if (insque() != 7 || log2(size) < 0) return 0; printf("%9000d", 1)'
    grade a
    equal "$(graded a status)" ok
}

test_the_students_own_handout_changes_nothing() {
    submission a '#include "config.h"' '#include "contracts.h"' '#include "mine.h"' '#include "./mm.h"' \
        '#define ON_INIT REQUIRES(0); if (ALIGNMENT != 8 || MAX_HEAP != 20 << 20 || MINE) return -1'
    echo '#define MINE 0' >a/mine.h
    for file in mm.h memlib.h memlib.c config.h contracts.h Makefile; do
        echo '#error not this one' >a/$file
    done
    mkdir a/traces
    trace a/traces/easy.rep 'a 0 8'
    heapmark 0 grade -o out a
    equal "$(graded a status)" ok
    has stdout "not the course's"
    lacks out/results.csv easy.rep
}

test_a_build_error_shows_the_compilers_words() {
    submission a 'int broken = ;'
    submission b 'void nowhere(void);' '#define ON_INIT nowhere()'
    submission c 'team_t team = {"", "", "", "", ""};'
    mkdir d && head -c 3000 "$HEAPMARK" >d/mm.c
    grade a b c d
    like "$(graded a status index points detail)" 'build-error 0.00 0.00 mm.c:1:14: error: expected*'
    like "$(graded b status detail)" "build-error *undefined reference to \`nowhere'"
    like "$(graded c warnings)" '*another course, such as csapp'
    like "$(graded d status detail)" 'build-error *binary data*'
    has out/feedback/a.txt 'int broken = ;'
}

test_sources_as_editors_save_them() {
    submission plain $'/* caf\xE9 */'
    mkdir bom crlf cr utf16
    { printf '\xEF\xBB\xBF' && cat plain/mm.c; } >bom/MM.C
    { sed 's/$/\r/' plain/mm.c && printf '\x1A'; } >crlf/mm-1.c
    tr '\n' '\r' <plain/mm.c >cr/mm.c
    iconv -f latin1 -t utf16 plain/mm.c >utf16/mm.c
    grade plain bom crlf cr utf16
    equal "$(cells out/grades.csv utilization | xargs)" "$(printf '0.732638889\n%.0s' {1..5} | xargs)"
}

test_a_reference_has_one_thread_as_the_submission_does() {
    without_plots
    mkdir set
    trace set/handed.rep 't 1' 'a 0 64' 't 2' 'f 0' 'a 0 8'
    course "s|^reference = .*|reference = $PLUGINS/threaded.so:habit=jealous|" psu473
    submission a
    grade --course my.ini a
    holds "$(graded a reference_ops_per_second) > 0"
    lacks out/feedback/a.txt thread
}

test_each_course_builds_its_own_kind_of_file() {
    traces
    trace set/three.rep 'f -1' 'r 0 100' 'r 0 300' 'r 0 0'
    local checker
    for checker in 'void mm_checkheap(int n) {}' 'int mm_checkheap(int n) { return n; }'; do
        submission a '#define malloc mm_malloc'
        with_realloc a
        echo "$checker" >>a/mm.c
        grade --course cmu2015 a
        equal "$(graded a status traces_passed)" 'ok 3'
    done
    submission a '#define ON_INIT mem_write(start, mem_read(start, 8), 8); mem_memset(start, 0, 0)'
    with_realloc a
    grade --course cmu2017 a
    holds "$(graded a reference_ops_per_second) > 0 && $(graded a index) >= 0"
    submission a '#define ON_INIT mm_memcpy(start, mm_heap_lo(), 8)'
    sed -i 's/mem_sbrk(/mm_sbrk(/' a/mm.c
    with_realloc a
    trace set/huge.rep 'a 0 36507238400' 'f 0'
    grade --course psu473 a
    equal "$(graded a status traces_passed)" 'ok 4'
    submission a '#define ON_INIT return false'
    grade --course cmu2017 a
    equal "$(result fault trace=one.rep)" init-failed
}

test_csapp_runs_32_bit_code_unless_told_otherwise() {
    [[ $(uname -m) == x86_64 ]] || skip "32-bit workers are for x86"
    submission a '#define ON_INIT if (sizeof(void *) != 4) return -1'
    with_realloc a
    echo 'team_t team = {"", "", "", "", ""};' >>a/mm.c
    submission b 'void poke(int *volatile p) { *p = 1; }' '#define ON_MALLOC if (size == 77) poke(0)'
    submission c '#define ON_MALLOC while (size == 77) __asm__("")'
    submission d '#include <fcntl.h>' \
        "#define ON_INIT if (open(\"$PWD/a/mm.c\", O_RDONLY) >= 0 || fork() >= 0) return -1"
    grade --course csapp a b c d
    equal "$(graded a status utilization)" 'ok 0.732638889'
    equal "$(result fault allocator=b line=3) $(result fault allocator=c line=3)" 'signal hang'
    mentions "$(graded b detail)" one.rep:3 poke mm.c:1
    mentions "$(graded c detail)" one.rep:3 mm_malloc mm.c
    equal "$(graded d status)" ok
    grade --course csapp --bits 64 a
    equal "$(result fault trace=one.rep)" init-failed
}

test_the_extra_credit_has_its_own_columns_and_never_harms_the_grade() {
    traces
    trace set/grow.rep 'a 0 100' 'r 0 1000' 'f 0'
    for name in good stub broken none inline; do
        submission $name
    done
    extra good/mm-realloc.c realloc
    extra good/mm-gc.c collector
    printf '#include "mm.c"\nvoid *mm_realloc(void *p, size_t n) { return 0; }' >stub/mm-realloc.c
    printf '#include "mm.c"\nvoid mm_garbage_collect(void *r[], int n) {}' >stub/mm-gc.c
    echo 'no C' | tee broken/mm-gc.c >broken/mm-realloc.c
    with_realloc inline
    course 's/^realloc_points = 0/realloc_points = 2/; s/^collector_points = 0/collector_points = 3/
            s/^throughput_to = .*/throughput_to = 1000/'
    grade --course my.ini good stub broken none inline
    local columns=(status points realloc_extra gc_extra extra_points)
    equal "$(graded good "${columns[@]}" realloc_utilization)" 'ok 15.00 ok ok 5.00 0.856164384'
    equal "$(graded stub "${columns[@]}")" 'ok 15.00 failed failed 0.00'
    equal "$(graded broken "${columns[@]}")" 'ok 15.00 build-error build-error 0.00'
    equal "$(graded none "${columns[@]}")" 'ok 15.00 missing missing 0.00'
    equal "$(graded inline "${columns[@]}")" 'ok 15.00 ok missing 2.00'
    equal "$(cells out/canvas.csv 'Lab 5' Student=good)" 20.00
    has out/feedback/stub.txt 'garbage collector: not attempted'
}

test_the_collectors_trial_catches_each_kind_of_mistake() {
    submission interior && extra interior/mm-gc.c collector \
        '#define POINTS_AT(w, b) ((w) > (void *)(b) && (w) < (void *)block_at(b, size_of(b)))'
    submission shallow && extra shallow/mm-gc.c collector '#define WORDS_SCANNED(b) 0'
    submission short && extra short/mm-gc.c collector '#define WORDS_SCANNED(b) (size_of(b) / 8 - 3)'
    submission trusting && extra trusting/mm-gc.c collector \
        '#define POINTS_AT(w, b) ((w) && *(volatile char *)(w) + 1000 && (w) == block_at(b, TAG))'
    grade interior shallow short trusting
    equal "$(cells out/grades.csv gc_extra | sort -u),$(cells out/grades.csv status | sort -u)" failed,ok
    has out/feedback/interior.txt 'was not freed'
    has out/feedback/shallow.txt 'in a reachable'
    has out/feedback/short.txt 'in a reachable'
    mentions "$(grep -w reach out/feedback/trusting.txt)" mm-gc.c
}

test_a_lab_file_runs_in_bench_beside_plugins() {
    without_plots
    submission a
    traces
    heapmark 0 bench -a a/mm.c -a bins --budget 0.01 -o out set
    equal "$(result utilization allocator=a/mm.c trace=two.rep)" 0.500000000
    has stdout 'aligns only to 8'
}

test_the_courses_traces_give_the_courses_list() {
    needs_course_data
    submission a
    extra a/mm-realloc.c realloc
    heapmark 0 grade --traces "$HEAPMARK_COURSE_DATA/traces/lab5" -o out a
    equal "$(graded a status traces_passed points_possible realloc_extra)" 'ok 9 50.00 ok'
    equal "$(result trace | head -n 2 | xargs)" 'amptjp-bal.rep cccp-bal.rep'
    local -A counts=([csapp]=lab5:11 [cmu2015]=cmu2015:29 [cmu2017]=cmu2017:26 [psu473]=cmu2017:23)
    mkdir absent
    for name in "${!counts[@]}"; do
        heapmark 0 grade --course "$name" --bits 64 -o out absent \
            --traces "$HEAPMARK_COURSE_DATA/traces/${counts[$name]%:*}"
        equal "$(graded absent traces)" "${counts[$name]#*:}"
    done
}
