# shellcheck shell=bash
# heapmark run: real programs on plugins, submissions and malloc libraries.
# shellcheck disable=SC2016 # some quoted text is for other shells
# shellcheck source=tests/e2e/lab.sh
source "$ROOT/tests/e2e/lab.sh"
# shellcheck source=tests/e2e/programs.sh
source "$ROOT/tests/e2e/programs.sh"

# on_submission STATUS FOLDER ARGUMENT...
on_submission() {
    heapmark "$1" run -a "$2/mm.c" --allow-partial-sandbox "${@:3}"
}

# is_as_on_glibc ALLOCATOR COMMAND...
is_as_on_glibc() {
    "${@:2}" >expected
    heapmark 0 run -a "$1" -- "${@:2}"
    [[ -s expected ]] || fail "$2 printed nothing"
    cmp expected stdout
}

test_every_plugin_supplies_the_whole_family() {
    family
    for plugin in glibc "$HEAPMARK_BUILD"/allocators/*.so; do
        heapmark 0 run -a "$plugin" -- ./family
        equal "$(<stdout)" sound
    done
    left_nothing
}

test_threads_that_fork() {
    family
    is_as_on_glibc tlsf ./family threads
    is_as_on_glibc slab ./family threads
}

test_real_programs_print_what_they_print_on_glibc() {
    seq 150000 | rev >lines
    is_as_on_glibc seglist sort --parallel=2 lines
    is_as_on_glibc tlsf gcc -D_GNU_SOURCE -w -S -o - "$ROOT/tests/programs/family.c"
    { command -v sqlite3 && command -v python3; } >/dev/null || skip 'sqlite3 or python3 is missing'
    is_as_on_glibc buddy sqlite3 :memory: 'SELECT group_concat(value) FROM generate_series(1, 9999)'
    PYTHONMALLOC=malloc is_as_on_glibc slab "$(python3 -c 'import sys; print(sys.executable)')" \
        -c 'import json; print(json.dumps({i: [str(i)] * (i % 9) for i in range(5000)}))'
}

test_the_plugin_serves_the_program_and_its_children_with_no_header() {
    program gap 'int main(void) { char *a = malloc(32), *b = malloc(32);
        printf("%lx %td", (size_t)a >> 32, b - a); }'
    heapmark 0 run -a seglist -- sh -c 'cd / && "$0"' "$PWD/gap"
    like "$(<stdout)" '8 *'
    heapmark 0 run -a slab -- ./gap
    like "$(tr -d - <stdout)" '* 32'
}

test_options_reach_the_plugin() {
    program reuse 'int main(void) { char *small = malloc(20000), *a = malloc(20000);
        char *large = malloc(60000), *b = malloc(20000); free(small); free(large);
        printf(malloc(20000) == small ? "small" : "large"); }'
    heapmark 0 run -a explicit:fit=best -- ./reuse
    equal "$(<stdout)" small
    heapmark 0 run -a explicit:fit=first -- ./reuse
    equal "$(<stdout)" large
}

test_a_plugin_may_call_malloc_itself() {
    family
    cat >wrapper.c <<'END'
#include "plugin.h"
#include <stdlib.h>
#include <string.h>
static bool start(const struct heapmark_host *host, const uint64_t *options) {
    (void)host, (void)options;
    return true;
}
static void *take(size_t bytes) {
    static char *volatile copy;
    copy = strdup("through the shim");
    return malloc(bytes);
}
const struct heapmark_plugin heapmark_plugin = {HEAPMARK_PLUGIN_HEADER, "wrapper", "", 16,
                                                HEAPMARK_OWN_MEMORY, start, take, free};
END
    is_as_on_glibc ./wrapper.c ./family
    is_as_on_glibc ./wrapper.c ./family threads
}

test_a_plugin_that_is_called_directly_is_never_entered_twice() {
    family
    sed -e 's/= tagged_\(malloc\|free\),/= nosy_\1,/' -e '/^const struct heapmark_plugin/i\
#include <string.h>\
static void use_libc(void) {\
    static volatile int depth;\
    static char *volatile copy;\
    if (depth++ > 0) __builtin_trap();\
    copy = strndup("through the shim", 9 + depth);\
    depth--;\
}\
static void *nosy_malloc(size_t bytes) { use_libc(); return tagged_malloc(bytes); }\
static void nosy_free(void *payload) { use_libc(); tagged_free(payload); }' "$ROOT/allocators/tlsf.c" >nosy.c
    has nosy.c '= nosy_free,'
    cc -D_GNU_SOURCE -shared -fPIC -fno-builtin -I"$ROOT/allocators" nosy.c -o nosy.so
    is_as_on_glibc ./nosy.so ./family
}

test_a_fragile_submission_that_prints() {
    family
    submission plain '#include <stdio.h>' '#define ON_INIT mem_sbrk(8);' \
        '#define ON_MALLOC if (size == 0) __builtin_trap(); printf("debug\n");'
    sed -i 's/if (payload != NULL) {/{/' plain/mm.c
    on_submission 0 plain -- ./family
    equal "$(<stdout)" sound
    has stderr debug
    submission whole '#define ON_INIT mem_sbrk(8);'
    with_realloc whole
    on_submission 0 whole --course csapp --bits 64 -- ./family
    on_submission 0 whole --course csapp --bits 64 -- ./family threads
    on_submission 1 whole --course psu473 -- ./family
    has stderr 'not aligned to 16'
    left_nothing
}

test_a_submission_needs_consent_and_64_bits() {
    submission plain
    heapmark 2 run -a plain/mm.c -- touch ran
    has stderr 'without the sandbox'
    [[ -e $HEAPMARK_BUILD/heapmark-worker32 ]] || skip 'there is no 32-bit compiler'
    on_submission 2 plain --course csapp -- touch ran
    has stderr '--bits 64'
    [[ ! -e ran ]]
}

test_a_submission_that_exits_or_crashes_is_named() {
    submission quitter '#include <stdlib.h>' '#define ON_MALLOC exit(0);'
    on_submission 1 quitter -- sort /dev/null
    has stderr 'it called exit(0)'
    submission crasher '#define ON_MALLOC *(volatile int *)8 = 0;'
    on_submission 139 crasher -- sort /dev/null
    has stderr 'sort died on crasher/mm.c'
}

test_the_heap_limit_makes_malloc_fail() {
    program greedy 'int main(void) { return malloc(8 << 20) == NULL ? 7 : 0; }'
    heapmark 0 run -a tlsf -- ./greedy
    heapmark 7 run -a tlsf --heap-limit 4M -- ./greedy
    has stderr 'ran out of memory'
}

test_streams_status_and_signals_pass_through() {
    echo in | heapmark 42 run -a tlsf -- sh -c 'cat; cat <&7; echo aside >&2; exit 42' 7<<<more
    equal "$(xargs <stdout) $(<stderr)" 'in more aside'
    heapmark 143 run -a tlsf -- sh -c 'kill $$'
    is_as_on_glibc tlsf grep -E '^Sig(Ign|Blk)' /proc/self/status
    left_nothing
}

test_a_signal_to_heapmark_is_for_the_program() {
    "$HEAPMARK" run -a tlsf -- sh -c 'trap "exit 9" TERM; : >ready; while :; do sleep 0.05; done' &
    eventually test -e ready
    kill $!
    run 9 wait $!
    left_nothing
}

test_a_program_that_would_stay_on_glibc_is_an_error() {
    program static 'int main(void) { puts("ran"); }' -static
    program setuid 'int main(void) { puts("ran"); }'
    chmod u+s setuid
    program_with_own_malloc own
    script parent ./own 'exit 0'
    printf '\177ELF\001%064d' 0 >narrow
    chmod +x narrow
    for case in 'static:statically linked' setuid:setuid narrow:32-bit 'absent:no such' \
        'own:malloc of its own' 'parent:malloc of its own'; do
        heapmark 2 run -a tlsf -- "./${case%:*}"
        has stderr "${case#*:}"
        lacks stdout ran
    done
    echo "#!$PWD/static" >indirect
    chmod +x indirect
    heapmark 2 run -a tlsf -- ./indirect
    has stderr 'did not take effect'
}

test_a_program_at_a_fixed_address_may_take_the_address_of_malloc() {
    program fixed 'int main(void) { void *(*volatile f)(size_t) = malloc;
        printf("%lx", (size_t)f(8) >> 32); }' -fno-pic -no-pie
    heapmark 0 run -a tlsf -- ./fixed
    equal "$(<stdout)" 8
}

test_odd_paths_and_a_malloc_library() {
    local odd="$PWD/a b:c"
    mkdir -p "$odd/tmp"
    cp -r "$HEAPMARK_BUILD"/{heapmark,heapmark-worker,heapmark-shim.so,allocators} "$odd"
    TMPDIR=$odd/tmp run 0 "$odd/heapmark" run -a tlsf -- sh -c 'cd /; cat /proc/self/maps'
    has stdout "$odd/allocators/tlsf.so"
    "$HEAPMARK" list | grep -q '^jemalloc' || skip 'jemalloc is not installed'
    program small 'int main(void) { free(reallocarray(malloc(8), 100, 8)); }'
    MALLOC_CONF=stats_print:true run 0 "$odd/heapmark" run -a jemalloc -- ./small
    has stderr 'jemalloc statistics'
    program_with_own_malloc own
    heapmark 2 run -a jemalloc -- ./own
}

test_usage() {
    heapmark 2 run -- true
    has stderr 'name an allocator'
    heapmark 2 run -a tlsf
    heapmark 2 run -a 'explicit:fit=first|best' -- true
    has stderr 'one allocator'
}
