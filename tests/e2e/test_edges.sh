# shellcheck shell=bash
# The edges of the rules: traces that are not run, limits that are just met, and the reference.
# shellcheck source=tests/e2e/lab.sh
source "$ROOT/tests/e2e/lab.sh"

test_a_trace_too_large_for_32_bits_is_unsupported() {
    [[ -e $HEAPMARK_BUILD/heapmark-worker32 ]] || skip 'there is no 32-bit worker'
    submission a
    mkdir set && trace set/t.rep 'a 0 8' 'a 1 4294967288' 'f 0'
    grade --bits 32 a
    equal "$(result status) $(result fault) $(result line)" 'unsupported needs-64-bits 2'
}

test_a_first_heap_over_a_conformance_cases_limit_is_no_failure() {
    sed 's/grow(1U << 20U)/grow(64U << 20U)/' "$ROOT/tests/plugins/bare.c" >p.c
    trace t.rep 'a 0 8'
    local row=trace=conformance/out-of-memory.rep
    heapmark 0 check --conformance -a p.c -o out t.rep
    equal "$(result status $row) $(result fault $row)" 'skipped init-out-of-memory'
    heapmark 1 check -a p.c --heap-limit 1M -o out t.rep
    equal "$(result status) $(result fault)" 'out-of-memory init-out-of-memory'
}

test_globals_may_fill_their_limit() {
    # The correct submission has 8 bytes of its own.
    submission full 'char table[1016];'
    submission over 'char table[1017];'
    grade full over
    equal "$(graded full status warnings)" 'ok '
    mentions "$(graded over warnings)" 1025 1024
}

# trials COLUMN: of the collector's stored rows, for the only submission.
trials() {
    cells out/.records/*.2.csv "$1"
}

test_each_trial_of_a_collector_has_a_graph_of_its_own() {
    submission a && extra a/mm-gc.c collector
    grade a
    equal "$(graded a gc_extra)" ok
    holds "$(trials status | wc -l) > 1"
    equal "$(trials peak_heap_bytes | sort | uniq -d)" ''
}

test_a_fault_after_a_trial_names_no_line_of_a_trace_that_the_student_lacks() {
    submission a 'static int has_collected;' \
        '#define ON_MALLOC if (has_collected && size == 64) return 0'
    extra a/mm-gc.c collector '#define POINTS_AT(w, b) (has_collected = 1, (w) == block_at(b, TAG))'
    grade a
    equal "$(graded a status gc_extra) $(trials fault | head -n 1)" 'ok failed null-with-room'
    equal "$(trials line | sort -u)" ''
}

test_a_changed_reference_has_everyone_graded_again() {
    submission a && submission solution
    course 's|^throughput_to = .*|throughput_to = 0.001\nreference = solution/mm.c|'
    grade --course my.ini a
    grade --course my.ini a
    has stderr 'Graded 0 now'
    echo '/* more */' >>solution/mm.c
    grade --course my.ini a
    has stderr 'Graded 1 now'
}
