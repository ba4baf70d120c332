# shellcheck shell=bash
# The requests c and m: calloc, and a malloc with an alignment.
# shellcheck source=tests/e2e/programs.sh
source "$ROOT/tests/e2e/programs.sh"

CALLS=$PLUGINS/calls.so

both_calls() {
    trace t.rep 'a 0 100' 'f 0' 'c 1 100' 'm 2 256 10' 'f 1' 'f 2'
}

test_a_plugins_own_calls_are_used() {
    both_calls
    heapmark 0 check -a "$CALLS" --show-output -o out t.rep
    equal "$(grep ^own stderr | xargs)" 'own calloc own memalign'
    equal "$(result peak_heap_bytes) $(result peak_payload_bytes) $(result detail)" '266 110 '
    heapmark 0 trace info t.rep
    has stdout '6 (1 malloc, 1 calloc, 1 memalign, 0 realloc, 3 free)'
}

test_the_judge_checks_zeros_and_alignment() {
    both_calls
    heapmark 1 check -a "$CALLS:fault=dirty" -o out t.rep
    equal "$(result fault) $(result line)" 'not-zeroed 3'
    mentions "$(result detail)" 99
    heapmark 1 check -a "$CALLS:fault=unaligned" -o out t.rep
    equal "$(result fault) $(result line)" 'misaligned 4'
    mentions "$(result detail)" 256
    run 0 bash -c "$(result shrink_command)"
    like "$(tail -n +5 small.rep | xargs)" 'a 0 1 m 1 256 1'
}

test_the_conformance_set_tries_them() {
    trace t.rep 'a 0 8'
    heapmark 1 check -a "$CALLS:fault=none|dirty|unaligned" --conformance -o out t.rep
    equal "$(result fault trace=conformance/calloc-and-alignment.rep | xargs)" 'not-zeroed misaligned'
    equal "$(result status allocator="$CALLS:fault=none" trace=conformance/calloc-and-alignment.rep)" ok
    equal "$(awk '$1 == "m" { print $3 }' out/conformance/calloc-and-alignment.rep | sort -u | wc -l)" 14
}

test_without_them_malloc_does_the_work_and_the_row_says_so() {
    without_plots
    trace t.rep 'a 0 16' 'm 1 4096 16' 'm 2 8 16' 'c 3 16'
    trace same.rep 'a 0 16' 'a 1 4096' 'a 2 16' 'a 3 16'
    heapmark 0 bench -a minimal --budget 0.01 -o out t.rep same.rep
    equal "$(result peak_heap_bytes | uniq | wc -l)" 1
    equal "$(result peak_payload_bytes trace=t.rep)" 64
    equal "$(result fault trace=t.rep) $(result line trace=t.rep)" 'through-malloc 2'
    holds "$(result ops_per_second trace=t.rep) > 0"
    trace t.rep 'm 0 4096 18446744073709551610'
    heapmark 1 check -a minimal -o out t.rep
    equal "$(result status)" out-of-memory
}

test_the_hosts_zeros_are_timed() {
    without_plots
    trace t.rep 'c 0 4096000'
    heapmark 0 bench -a minimal --cold --budget 0.01 -o out t.rep
    holds "$(result page_faults) >= 1000"
}

test_every_allocator_replays_them() {
    awk 'BEGIN { srand(1); for (i = 0; i < 600; i++) { id = int(rand() * 40); size = int(rand() * 3000)
        if (id in live) { if (i % 3) { print "f", id; delete live[id] } else print "r", id, size + 1 }
        else { live[id]; print (i % 2 ? "c " id : "m " id " " 2 ^ int(rand() * 14)), size } } }' >t.rep
    heapmark 0 check -o out t.rep
    equal "$(result status | sort -u)" ok
    equal "$(result fault memory_basis=heap | sort -u)" through-malloc
    equal "$(result fault memory_basis=rss | sort -u)" ''
}

test_their_instructions_are_counted() {
    ! is_sanitized || skip "the plain build covers it"
    trace short.rep 'c 0 16' 'm 1 16 16'
    trace long.rep 'c 0 160000' 'm 1 16 16'
    heapmark 0 check -a "$CALLS" --instructions -o out short.rep long.rep
    holds "$(result instructions trace=long.rep) > $(result instructions trace=short.rep) + 1000"
}

test_a_lab_files_calloc_is_used() {
    { cat "$ROOT/tests/submissions/mm.c" && echo 'void *mm_calloc(size_t a, size_t b) { return mm_malloc(a * b); }'; } >mm.c
    both_calls
    heapmark 1 check -a mm.c -o out t.rep
    equal "$(result fault)" not-zeroed
    heapmark 0 check -a "$ROOT/tests/submissions/mm.c" -o out t.rep
    equal "$(result fault)" through-malloc
}

test_a_program_gets_the_plugins_own() {
    program both 'int main(void) { malloc(1); return (size_t)aligned_alloc(4096, 64) % 4096 || *(char *)calloc(1, 9); }'
    heapmark 0 run -a "$CALLS" -- ./both
    equal "$(xargs <stderr)" 'own memalign own calloc'
    heapmark 1 run -a "$CALLS:fault=unaligned" -- ./both
    has stderr 'not aligned to 4096'
}
