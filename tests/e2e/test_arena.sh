# shellcheck shell=bash
# Plugins with a fixed arena.
# shellcheck source=tests/e2e/guide.sh
source "$ROOT/tests/e2e/guide.sh"
# shellcheck source=tests/e2e/programs.sh
source "$ROOT/tests/e2e/programs.sh"

ARENA=$PLUGINS/arena.so

# arena STATUS OPTIONS [FLAG]...: on a trace that needs 160,000 bytes, at a peak payload of 100,000.
arena() {
    trace t.rep 'a 0 100000' 'f 0' 'a 1 59990'
    heapmark "$1" check -a "$ARENA:$2" -o out t.rep "${@:3}"
}

# is_smallest BYTES
is_smallest() {
    local found
    found=$(result peak_heap_bytes)
    holds "$found >= $1 && $found <= 1.005 * $1 && $found % 16 == 0"
}

test_the_smallest_arena_is_found() {
    local table
    for table in 0 16 4800 777776 99999984; do
        arena 0 table=$table
        is_smallest $((160000 + table))
        equal "$(result memory_basis) $(result fault)" 'arena '
        holds "($(result utilization) * $(result peak_heap_bytes) - 100000) ^ 2 < 1"
    done
    trace t.rep 'a 0 1' 'a 1 17'
    heapmark 0 check -a "$ARENA" -o out t.rep
    equal "$(result peak_heap_bytes)" 48
}

test_sizes_that_fail_hide_no_smaller_one_and_are_told() {
    local from
    for from in 161000 166000 171000; do
        arena 0 gap_from=$from,gap_to=$((from + 14000))
        is_smallest 160000
        equal "$(result fault) $(result line)" 'larger-arena-fails 1'
        holds "$(result detail | grep -oP 'arena of \K[0-9]+') >= $from"
    done
}

test_heap_limit_fixes_the_size() {
    arena 0 table=0 --heap-limit 1M
    equal "$(result peak_heap_bytes) $(result memory_basis)" '1048576 arena'
    arena 1 table=0 --heap-limit 159984
    equal "$(result status) $(result line)" 'out-of-memory 3'
    arena 1 table=2M --heap-limit 1M
    equal "$(result status) $(result fault)" 'out-of-memory init-out-of-memory'
}

test_init_may_refuse_large_or_uneven_sizes() {
    local case
    for case in most=160256:160000 most=170000:160000 unit=64:160000 unit=4096:163840 unit=65536:196608 \
        unit=0:262144 unit=0,table=3M:4194304 table=1M,most=1184K:1208576; do
        arena 0 "${case%:*}"
        is_smallest "${case#*:}"
    done
}

test_to_stop_when_full_is_a_warning() {
    arena 0 full=abort
    is_smallest 160000
    equal "$(result fault)" faulty-when-full
    trace t.rep 'a 0 16' 'f 0' 'a 0 16'
    heapmark 0 check -a "$ARENA:full=spin" -o out t.rep
    equal "$(result peak_heap_bytes) $(result fault)" '32 faulty-when-full'
}

test_a_bug_that_only_another_size_shows_fails_the_pair() {
    arena 1 full=overrun
    equal "$(result status) $(result fault)" 'invalid ends-past-break'
    arena 1 full=abort,gap_from=170000,gap_to=200000
    equal "$(result status)" crash
    mentions "$(result detail)" 160256
}

test_a_write_past_the_arena_is_found() {
    arena 1 sentinel=204801 --heap-limit 200K
    equal "$(result status) $(result fault)" 'invalid wrote-past-break'
    arena 1 sentinel=208000 --heap-limit 200K
    equal "$(result fault)" wrote-past-break
    arena 0 sentinel=204800 --heap-limit 200K
    arena 0 sentinel=160300
    is_smallest 160300
}

test_without_any_arena_that_will_do_the_largest_is_told() {
    arena 1 most=150K
    equal "$(result status) $(result line)" 'out-of-memory 3'
    mentions "$(result detail)" 153600
    arena 1 table=1T
    equal "$(result fault)" init-out-of-memory
    mentions "$(result detail)" 100096
    arena 1 gap_from=0,gap_to=1T,full=abort
    equal "$(result status) $(result line)" 'crash 1'
    run 0 bash -c "$(result shrink_command)"
    equal "$(tail -n +5 small.rep)" 'a 0 1'
}

test_every_pass_runs_in_the_arena_that_was_found() {
    trace t.rep 'a 0 100000' 'f 0' 'a 1 59990'
    heapmark 0 bench -a "$ARENA:gap_from=1M,gap_to=1T" -a tlsf --budget 0.01 -o out t.rep
    holds "$(result ops_per_second memory_basis=arena) > 0"
    holds "$(result fresh_ops_per_second memory_basis=arena) > 0"
    equal "$(find out/heap-maps -name '*.csv' | wc -l)" 2
    heapmark 0 report out
    heapmark 0 compare out out --threshold 1
    without_plots
    heapmark 0 gc -a "$ARENA" -n 300 -o graphs queue
    equal "$(cells graphs/gc.csv status memory_basis=arena)" ok
    holds "$(cells graphs/gc.csv seconds memory_basis=arena) > 0"
}

test_a_program_gets_an_arena() {
    program big 'int main(void) { puts(malloc(3 << 20) != NULL ? "got" : "none"); }'
    heapmark 0 run -a "$ARENA" -- ./big
    equal "$(<stdout)" got
    heapmark 0 run -a "$ARENA" --heap-limit 2M -- ./big
    equal "$(<stdout)" none
    without_plots
    program needy 'int main(void) { return malloc(3 << 20) == NULL; }'
    heapmark 1 apps -a "$ARENA" --heap-limit 2M --runs 1 -o out -- ./needy
    equal "$(cells out/apps.csv status allocator="$ARENA")" out-of-memory
}

# undeclared STATUS MEMORY TRACE_LINE: the guide's plugin without its flag, with 64 KiB of that.
undeclared() {
    guide_blocks 'Fixed arenas' c | sed "s/.flags = [A-Z_]*,//; s/host->arena_bytes/65536/
        s/host->arena/$2/; s/^static char.*/& static _Alignas(8) char pool[65536];/" >p.c
    trace t.rep "$3"
    heapmark "$1" check -a p.c -o out t.rep
    mentions "$(result detail)" HEAPMARK_FIXED_ARENA
}

test_a_plugin_without_the_flag_is_told_of_it() {
    undeclared 1 'host->grow(65536)' 'a 0 70000'
    undeclared 1 pool 'a 0 8'
    undeclared 1 '(char *)host->arena + *(volatile char *)host->arena' 'a 0 8'
    undeclared 0 'host->map(65536)' 'a 0 8'
    equal "$(result fault)" undeclared-arena
}

test_a_plugin_that_only_starts_large_is_not() {
    trace t.rep 'a 0 8'
    heapmark 0 new mine --from pad
    heapmark 0 check -a mine.c -o out t.rep
    equal "$(result detail)" ''
}

test_an_arena_is_not_the_plugins_own_memory() {
    guide_blocks 'Fixed arenas' c | sed 's/flags = /&HEAPMARK_OWN_MEMORY | /' >p.c
    heapmark 2 list p.c
    has stderr 'keep one'
}

test_the_guides_arena() {
    guide_blocks 'Fixed arenas' c >arena.c
    follow_guide 'Fixed arenas'
    like "$(<stdout)" '*three.rep  ok * 2504 *three.rep  ok * 4096 *'
    lacks stderr warning
    heapmark 0 check -a arena.c --conformance -o out three.rep
    equal "$(result status | sort -u | xargs)" 'ok unsupported'
}
