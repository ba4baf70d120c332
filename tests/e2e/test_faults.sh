# shellcheck shell=bash
# Each fault that the checked pass must catch gives its status, line and kind.
# test_wording.sh has the sentences.

# expect FAULT STATUS LINE KIND [FLAG]...: on t.rep, beside a sound allocator.
expect() {
    local allocator=$PLUGINS/faulty.so:fault=$1
    [[ -e t.rep ]] ||
        trace t.rep 1 4 8 0 'a 12 2000' 'a 1 8' 'a 2 77' 'f 2' 'a 3 50' 'f 12' 'f 1' 'f 3'
    heapmark 1 "${COMMAND:-check}" -a "$allocator" -a seglist -o out t.rep "${@:5}"
    equal "$(result status "allocator=$allocator")" "$2"
    equal "$(result line "allocator=$allocator")" "$3"
    equal "$(result fault "allocator=$allocator")" "$4"
    equal "$(result utilization "allocator=$allocator")" ''
    equal "$(result ops_per_second "allocator=$allocator")" ''
    equal "$(result status allocator=seglist)" ok
    like "$(result detail "allocator=$allocator")" '?*'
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
    expect misaligned invalid 7 misaligned
    equal "$(result ops status=invalid)" 2
}

test_a_block_outside_the_heap() {
    expect outside invalid 7 outside-heap
    expect wild invalid 7 outside-heap
}

test_a_block_one_byte_past_the_break() {
    expect past-break invalid 7 ends-past-break
}

test_overlap() {
    expect overlap invalid 7 overlap
}

test_a_block_that_encloses_another() {
    trace t.rep 'a 0 8' 'a 1 8' 'a 2 8' 'f 0' 'f 1' 'a 3 77'
    expect enclosing invalid 6 overlap
}

test_a_changed_byte_found_at_free() {
    expect scribble-1500 invalid 10 overwritten
    equal "$(result culprit_line fault=overwritten)" 8
    expect scribble-last invalid 10 overwritten
    equal "$(result culprit_line fault=overwritten)" 8
}

test_a_changed_byte_is_traced_to_the_line_that_wrote_it() {
    local line
    line=$(grep -nF 'first_payload[1500] ^=' "$ROOT/tests/plugins/faulty.c" | cut -d: -f1)
    expect scribble-1500 invalid 10 overwritten
    mentions "$(result detail fault=overwritten)" faulty_free "faulty.c:$line"
}

test_setting_a_bit_that_the_pattern_always_has_is_caught_on_a_short_trace() {
    expect scribble-bit invalid 10 overwritten
    equal "$(result culprit_line fault=overwritten)" 8
}

test_a_changed_byte_found_at_realloc_even_if_it_is_cut_off() {
    trace t.rep 'a 0 2000' 'a 1 77' 'f 1' 'r 0 10' 'f 0'
    expect scribble-1500 invalid 4 overwritten
    equal "$(result culprit_line fault=overwritten)" 3
}

test_a_changed_byte_found_at_the_end() {
    trace t.rep 'a 0 2001' 'a 1 77' 'f 1' 'a 2 8'
    expect scribble-last invalid 4 overwritten
    equal "$(result culprit_line fault=overwritten)" 3
}

test_a_changed_byte_at_the_end_of_a_sampled_block() {
    trace t.rep 'a 0 5000000000' 'a 1 77' 'f 1' 'f 0'
    expect scribble-last invalid 4 overwritten
    equal "$(result culprit_line fault=overwritten)" 3
}

test_realloc_that_loses_data() {
    trace t.rep 'a 0 100' 'r 0 300' 'f 0'
    expect realloc-loses invalid 2 data-lost
}

test_null_with_memory_to_spare() {
    expect null invalid 7 null-with-room
}

test_null_at_the_heap_limit_is_out_of_memory() {
    expect runaway out-of-memory 7 out-of-memory --heap-limit 20M
}

test_crashes() {
    expect crash crash 7 signal
    expect overflow-stack crash 7 signal
    expect abort crash 7 signal
    expect killed crash 7 signal
}

test_exit_earns_nothing() {
    expect exit crash 7 exit
    lacks stdout 'Perf index'
}

test_hangs() {
    expect hang timeout 7 hang --timeout 0.5
    expect sleep timeout 7 hang --timeout 0.5
}

test_slowness_is_not_called_a_hang() {
    heapmark 1 check -a "$PLUGINS/faulty.so:fault=slow" --timeout 1 -o out "$ROOT/traces/ramp.rep"
    equal "$(result status) $(result fault)" 'timeout too-slow'
    mentions "$(result detail)" 12000
}

test_giving_back_memory_that_is_live_or_foreign() {
    expect shrink-live invalid 7 gave-back-live
    expect unmap-foreign invalid 7 unmapped-foreign
}

test_faults_in_init() {
    expect init-fails invalid '' init-failed
    expect init-crashes crash '' signal
}

test_the_plugins_own_check() {
    { echo 'a 0 8' && echo 'a 1 77' && seq 2 799 | sed 's/.*/a & 8/'; } >t.rep
    expect inconsistent invalid 800 check-failed
    expect inconsistent invalid 2 check-failed --check-every 1
    expect check-crashes crash 2 signal --check-every 1
}

test_faults_that_only_a_second_replay_shows() {
    without_plots
    expect null-later invalid 7 null-with-room
    trace t.rep 'a 0 0' 'f -1' 'a 1 1'
    expect stale-top invalid 3 outside-heap
    mentions "$(result detail status=invalid)" stale_top
    COMMAND=bench expect stale-top invalid 3 outside-heap --budget 0.0001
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
