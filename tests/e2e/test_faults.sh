# shellcheck shell=bash
# Each fault that the checked pass must catch gives its status, line and sentence.

# expect FAULT STATUS LINE DETAIL_GLOB [FLAG]...: on t.rep, beside a sound allocator.
expect() {
    local allocator=$PLUGINS/faulty.so:fault=$1
    [[ -e t.rep ]] ||
        trace t.rep 1 4 8 0 'a 12 2000' 'a 1 8' 'a 2 77' 'f 2' 'a 3 50' 'f 12' 'f 1' 'f 3'
    heapmark 1 "${COMMAND:-check}" -a "$allocator" -a seglist -o out t.rep "${@:5}"
    equal "$(result status "allocator=$allocator")" "$2"
    equal "$(result line "allocator=$allocator")" "$3"
    like "$(result detail "allocator=$allocator")" "$4"
    equal "$(result utilization "allocator=$allocator")" ''
    equal "$(result ops_per_second "allocator=$allocator")" ''
    equal "$(result status allocator=seglist)" ok
    has stdout "$(result detail "allocator=$allocator")"
}

test_a_sound_allocator_has_the_exact_utilization() {
    trace t.rep 'a 0 100' 'a 1 77' 'f 0' 'r 1 200'
    heapmark 0 check -a "$PLUGINS/faulty.so" -o out t.rep
    equal "$(result peak_payload_bytes)" 200
    equal "$(result peak_heap_bytes)" $((128 + 96 + 224))
    equal "$(result utilization)" 0.446428571
    equal "$(result growth_calls)" 3
    equal "$(result ops)" 4
}

test_misalignment() {
    expect misaligned invalid 7 'malloc(77) for block 2 returned 0x*8, which is misaligned*16 bytes'
    equal "$(result ops status=invalid)" 2
}

test_a_block_outside_the_heap() {
    expect outside invalid 7 '*which is outside the heap (0x800000000 to *'
    expect wild invalid 7 '*returned 0x1000, which is outside the heap*'
}

test_a_block_one_byte_past_the_break() {
    expect past-break invalid 7 '*last 1 byte lies outside the heap, past the break'
}

test_overlap() {
    expect overlap invalid 7 '*overlaps block 12, allocated at line 5 and still live*'
}

test_a_block_that_encloses_another() {
    trace t.rep 'a 0 8' 'a 1 8' 'a 2 8' 'f 0' 'f 1' 'a 3 77'
    expect enclosing invalid 6 '*wholly encloses block 2, allocated at line 3*'
}

test_a_changed_byte_found_at_free() {
    expect scribble-1500 invalid 10 "block 12, allocated at line 5, was overwritten at offset 1500 \
of its 2000 bytes, by the free of block 2 at line 8"
    expect scribble-last invalid 10 'block 12, * at offset 1999 of its 2000 bytes*'
}

test_setting_a_bit_that_the_pattern_always_has_is_caught_on_a_short_trace() {
    expect scribble-bit invalid 10 'block 12, * at offset 0 of its 2000 bytes, by the free of block 2*'
}

test_a_changed_byte_found_at_realloc_even_if_it_is_cut_off() {
    trace t.rep 'a 0 2000' 'a 1 77' 'f 1' 'r 0 10' 'f 0'
    expect scribble-1500 invalid 4 'block 0, allocated at line 1, * offset 1500 * at line 3'
}

test_a_changed_byte_found_at_the_end() {
    trace t.rep 'a 0 2001' 'a 1 77' 'f 1' 'a 2 8'
    expect scribble-last invalid 4 'block 0, allocated at line 1, * offset 2000 * at line 3'
}

test_a_changed_byte_at_the_end_of_a_sampled_block() {
    trace t.rep 'a 0 5000000000' 'a 1 77' 'f 1' 'f 0'
    expect scribble-last invalid 4 '* offset 4999999999 *'
}

test_realloc_that_loses_data() {
    trace t.rep 'a 0 100' 'r 0 300' 'f 0'
    expect realloc-loses invalid 2 'realloc of block 0 to 300 bytes lost data: * offset 99 *'
}

test_null_with_memory_to_spare() {
    expect null invalid 7 'malloc(77) for block 2 returned NULL with memory to spare*'
}

test_null_at_the_heap_limit_is_out_of_memory() {
    expect runaway out-of-memory 7 '*returned NULL after 1048576 more bytes*limit is 20971520' \
        --heap-limit 20M
}

test_crashes() {
    expect crash crash 7 'malloc(77) for block 2 crashed*SIGSEGV*0x8, through a NULL pointer, in crash (faulty.c:*'
    expect overflow-stack crash 7 '*segmentation fault*'
    expect abort crash 7 '*aborted*Assertion*failed*'
    expect killed crash 7 '*SIGKILL*'
}

test_exit_earns_nothing() {
    expect exit crash 7 'malloc(77) for block 2 called exit(0)*'
    lacks stdout 'Perf index'
}

test_hangs() {
    expect hang timeout 7 'malloc(77) for block 2 did not return within 0.5 s*' --timeout 0.5
    expect sleep timeout 7 '*did not return*' --timeout 0.5
}

test_slowness_is_not_called_a_hang() {
    heapmark 1 check -a "$PLUGINS/faulty.so:fault=slow" --timeout 1 -o out "$ROOT/traces/ramp.rep"
    equal "$(result status)" timeout
    like "$(result detail)" 'the replay is too slow: it finished * of 12000 requests*'
}

test_giving_back_memory_that_is_live_or_foreign() {
    expect shrink-live invalid 7 '*gave back memory that still holds block *'
    expect unmap-foreign invalid 7 '*unmapped 4096 bytes at 0x800000000, which are not*'
}

test_faults_in_init() {
    expect init-fails invalid '' 'init reported failure'
    expect init-crashes crash '' 'init crashed*'
}

test_the_plugins_own_check() {
    { echo 'a 0 8' && echo 'a 1 77' && seq 2 799 | sed 's/.*/a & 8/'; } >t.rep
    expect inconsistent invalid 800 '*own check failed after *, at 0x800000010: the list has a loop'
    expect inconsistent invalid 2 '*after malloc(77) for block 1*' --check-every 1
    expect check-crashes crash 2 "after malloc(77) for block 1, the allocator's own check crashed*" \
        --check-every 1
}

test_faults_that_only_a_second_replay_shows() {
    COMMAND=bench expect null-later invalid 7 '*returned NULL*init resets every global' --budget 0.01
    trace t.rep 'a 0 0' 'f -1' 'a 1 1'
    COMMAND=bench expect stale-top invalid 3 '*outside the heap*init resets*' --budget 0.0001
}

test_output_is_kept_out_of_the_results_unless_asked_for() {
    local allocator=$PLUGINS/faulty.so:fault=chatter
    heapmark 0 check -a "$allocator" -o out "$ROOT/traces/random.rep"
    lacks stdout 'chatter on'
    lacks stderr 'chatter on'
    heapmark 0 check -a "$allocator" -o out --show-output "$ROOT/traces/tiny-random.rep"
    lacks stdout 'chatter on'
    has stderr 'chatter on stdout'
    has stderr 'chatter on stderr'
}

test_sizes_that_overflow_are_out_of_memory_for_every_allocator() {
    trace t.rep 'a 0 8' 'a 1 18446744073709551615'
    trace u.rep 'a 0 8' 'r 0 18446744073709551601'
    heapmark 1 check -o out t.rep u.rep
    equal "$(result status | sort -u)" out-of-memory
    equal "$(result line | sort -u)" 2
}

test_the_kernels_map_limit_is_named() {
    local limit
    limit=$(</proc/sys/vm/max_map_count)
    ((limit < 100000)) || skip "vm.max_map_count is too high to reach quickly"
    # Neighbouring mappings count as one, so it is the holes between them that reach the limit.
    awk -v n=$((2 * limit + 100)) 'BEGIN {
        for (i = 0; i < n; i++) print "a", i, 1
        for (i = 0; i < n; i += 2) print "f", i }' >t.rep
    heapmark 1 check -a mmap-only -o out t.rep
    equal "$(result status)" out-of-memory
    like "$(result detail)" '*vm.max_map_count*'
}
