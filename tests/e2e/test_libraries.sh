# shellcheck shell=bash
# Malloc libraries as baselines, and the modes that compare like with like.

# library FILE: builds it from the C on standard input.
library() {
    cc -shared -fPIC -fno-builtin -w -x c - -o "$1"
}

test_the_production_allocators_have_rss_figures() {
    without_plots
    local name traces=("$ROOT"/traces/{mixed,coalescing}.rep)
    heapmark 0 bench -a glibc -a jemalloc -a mimalloc -a tcmalloc --budget 0.01 -o out "${traces[@]}"
    equal "$(result status | sort -u) $(result memory_basis | sort -u)" 'ok rss'
    # Four different sets of figures show that four libraries served the calls.
    for name in glibc jemalloc mimalloc tcmalloc; do
        result peak_heap_bytes allocator=$name | xargs
    done >figures
    equal "$(sort -u figures | wc -l)" 4
}

test_a_library_can_be_named_by_any_path() {
    mkdir 'a b:c'
    library 'a b:c/libmine.so.1' <<'END'
void *memmove(void *, const void *, unsigned long);
static _Alignas(16) char pool[1 << 24], *top = pool;
void *malloc(unsigned long n) { top += (n + 4095) / 4096 * 4096 + 4096; return top - (n + 4095) / 4096 * 4096; }
void *calloc(unsigned long a, unsigned long b) { return malloc(a * b); }
void *realloc(void *p, unsigned long n) { void *q = malloc(n); return p ? memmove(q, p, n) : q; }
void free(void *p) {}
END
    seq 100 | sed 's/.*/a & 16/' >t.rep
    heapmark 0 check -a 'a b:c/libmine.so.1' -o out t.rep
    equal "$(result memory_basis) $(result peak_heap_bytes)" "rss $((100 * 4096))"
}

test_a_library_that_does_not_serve_the_calls_is_an_error() {
    echo 'int nothing;' | library none.so
    heapmark 2 check -a none.so -o out
    has stderr 'it does not serve malloc'
    library forwards.so <<'END'
void *__libc_malloc(unsigned long), *__libc_realloc(void *, unsigned long), __libc_free(void *);
void *malloc(unsigned long n) { return __libc_malloc(n); }
void *realloc(void *p, unsigned long n) { return __libc_realloc(p, n); }
void free(void *p) { __libc_free(p); }
END
    heapmark 2 check -a forwards.so -o out
    has stderr 'passes the calls on to glibc'
    [[ ! -e out ]] || fail "there are rows"
}

test_plugins_can_be_measured_by_resident_pages() {
    # bare takes a heap of 1 MiB and touches two pages of it; each block has a page of its own.
    seq 3000 | sed 's/.*/a & 100/' >t.rep
    heapmark 0 check -a "$PLUGINS/bare.so" --memory rss -o out t.rep
    equal "$(result memory_basis)" rss
    holds "$(result peak_heap_bytes) >= 3002 * 4096 && $(result peak_heap_bytes) <= 3004 * 4096"
    trace t.rep 'a 0 77'
    heapmark 1 check -a "$PLUGINS/faulty.so:fault=outside" --memory rss -o out t.rep
    equal "$(result fault)" outside-heap
    heapmark 2 check --memory disk
}

# faults FLAG...: page faults in a replay of 100 blocks of ten pages each.
faults() {
    heapmark 0 bench --budget 0.01 -o out t.rep "$@"
    result page_faults
}

test_touch_writes_payloads_and_cold_gives_pages_back() {
    without_plots
    seq 100 | sed 's/.*/a & 40950/' >t.rep
    equal "$(faults -a seglist --touch)" 0
    holds "$(faults -a seglist --cold) >= 100 && $(faults -a seglist --cold) < 110"
    holds "$(faults -a seglist --cold --touch) >= 1000"
    equal "$(faults -a glibc:pages=keep --touch)" 0
    for allocator in glibc:pages=keep jemalloc; do
        holds "$(faults -a $allocator --cold --touch) >= 900"
    done
    equal "$(cells out/run.csv value key=cold)" yes
}

test_a_block_whose_size_wrapped_round_fails() {
    library wraps.so <<'END'
static _Alignas(16) char pool[1 << 20], *top = pool;
void *malloc(unsigned long n) { char *block = top; top += (n + 15) / 16 * 16; return block; }
void *realloc(void *p, unsigned long n) { return 0; }
void free(void *p) {}
END
    trace t.rep 'a 0 18446744073709551615'
    heapmark 1 check -a ./wraps.so -o out t.rep
    equal "$(result status)" invalid
    trace t.rep 'c 0 8' 'm 1 64 8' 'f 0' 'f 1'
    heapmark 0 check -a ./wraps.so -o out t.rep
    equal "$(result fault)" through-malloc
}

# clocked FILE: a library whose mallocs each take a page for the first millisecond of its clock,
# and that sleeps for that long in its tenth. It waits for the clock as it starts.
clocked() {
    library "$1" <<'END'
#include <pthread.h>
char *getenv(const char *);
#include <time.h>
#include <unistd.h>
static _Alignas(4096) char pool[1 << 26], *top = pool;
static long start, calls;
static long now(void) { struct timespec t; clock_gettime(CLOCK_MONOTONIC, &t); return t.tv_sec * 1000000000 + t.tv_nsec; }
static void *nothing(void *p) { return p; }
__attribute__((constructor)) static void begin(void) {
    for (long end = now() + 10000; now() < end;) {}
    pthread_t thread;
    if (getenv("MALLOC_THREAD")) pthread_create(&thread, 0, nothing, 0);
}
void *malloc(unsigned long n) {
    char *block = top;
    if (n == 16 && ++calls == 1) start = now();
    if (n == 16 && calls == 10) usleep(2000);
    top += n != 16 ? (n + 4095) / 4096 * 4096 : now() - start < 1000000 ? 4096 : 16;
    return block;
}
void *calloc(unsigned long a, unsigned long b) { return malloc(a * b); }
void *realloc(void *p, unsigned long n) { return 0; }
void free(void *p) {}
END
}

test_a_library_s_clock_goes_by_the_requests_until_it_starts_a_thread() {
    clocked clocked.so
    seq 6024 | sed 's/.*/a & 16/' >t.rep
    # A request and a reading take 100 ns each, so 5,000 blocks get a page, and the rest share four.
    heapmark 0 check -a ./clocked.so -o out t.rep
    holds "$(result peak_heap_bytes) >= 5004 * 4096 && $(result peak_heap_bytes) <= 5005 * 4096"
    MALLOC_THREAD=1 heapmark 0 check -a ./clocked.so -o out t.rep
    holds "$(result peak_heap_bytes) < 40 * 4096"
}
