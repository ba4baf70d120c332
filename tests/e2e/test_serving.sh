# shellcheck shell=bash
# run and apps serve the whole program from the allocator that was named, or say why they cannot.
# shellcheck disable=SC2016 # some quoted text is for other shells
# shellcheck source=tests/e2e/programs.sh
source "$ROOT/tests/e2e/programs.sh"

# library FILE SOURCE [FLAG]...
library() {
    program "$1" "$2" -shared -fPIC "${@:3}"
}

# linked NAME SOURCE LIBRARY [FLAG]...
linked() {
    program "$1" "$2" -x none -Wl,--no-as-needed "$PWD/$3" "${@:4}"
}

# A malloc library with few calls, which aborts on a block that is not its own.
SMALL_LIBRARY='#include <errno.h>
    #include <string.h>
    static char heap[64 << 20]; static size_t used;
    static void *take(size_t alignment, size_t bytes) {
        if (bytes > sizeof heap) return errno = ENOMEM, NULL;
        char *at = heap + used + 8; at += -(size_t)at & (alignment < 16 ? 15 : alignment - 1);
        used = at + bytes - heap; ((size_t *)at)[-1] = bytes; return at; }
    void *malloc(size_t bytes) { return take(16, bytes); }
    void *realloc(void *p, size_t bytes) {
        if (!p) return take(16, bytes);
        size_t old = ((size_t *)p)[-1]; void *moved = bytes ? take(16, bytes) : NULL;
        return moved ? memcpy(moved, p, old < bytes ? old : bytes) : NULL; }
    void free(void *p) { if (p && (size_t)((char *)p - heap) > sizeof heap) abort(); }'

# librival.so has every name that a malloc library takes over, and each of them aborts.
rival() {
    local name source='int mallctl(void) { return 0; } void *mallocx(long n) { return &mallctl; }'
    for name in {,__libc_}{malloc,calloc,realloc,free,memalign,valloc,pvalloc} aligned_alloc \
        posix_memalign reallocarray malloc_usable_size free_sized free_aligned_sized \
        _Zn{w,a}m{,St11align_val_t}{,RKSt9nothrow_t} _Zd{l,a}Pv{,St11align_val_t}{,RKSt9nothrow_t} \
        _Zd{l,a}Pvm{,St11align_val_t}; do
        source+="void f$name(void) __asm__(\"$name\"); void f$name(void) { __builtin_trap(); }"
    done
    cc -w -shared -fPIC -x c - -o librival.so <<<"$source"
}

# refuses ALLOCATOR CAUSE COMMAND...
refuses() {
    heapmark 2 run -a "$1" -- "${@:3}"
    has stderr "$1 was not the allocator in use"
    has stderr "$2"
}

test_a_linked_malloc_library_gets_no_call() {
    command -v c++ >/dev/null || skip 'there is no C++ compiler'
    rival
    family -Wl,--no-as-needed "$PWD/librival.so"
    c++ -std=c++17 -fsized-deallocation "$ROOT/tests/programs/operators.cc" -o operators \
        -Wl,--no-as-needed "$PWD/librival.so"
    library small.so "$SMALL_LIBRARY"'void *memalign(size_t a, size_t n) { return take(a, n); }
        size_t malloc_usable_size(void *p) { return p ? ((size_t *)p)[-1] : 0; }'
    script wrapper './family' 'exec ./operators'
    ! ./family 2>/dev/null || fail 'the rival does not serve the program by itself'
    for allocator in glibc glibc:arena_max=1 tlsf ./small.so; do
        heapmark 0 run -a $allocator -- ./wrapper
        equal "$(xargs <stdout)" 'sound sound'
    done
}

test_the_timed_runs_on_glibc_have_a_preload_only_if_the_program_needs_it() {
    command -v hyperfine >/dev/null || skip 'hyperfine is not installed'
    without_plots
    rival
    local source='int main(void) { fputs(getenv("LD_PRELOAD") ? "+" : "-", fopen("runs", "a")); }'
    program plain "$source"
    heapmark 0 apps -a glibc --runs 2 -o out -- ./plain
    equal "$(<runs)" +--
    linked rivalled "$source" librival.so
    script wrapper ./rivalled
    heapmark 0 apps -a glibc --runs 2 -o out -- ./wrapper
    equal "$(<runs)" +--+++
}

test_the_real_libraries_give_way_to_each_other() {
    local file allocator
    "$HEAPMARK" list | grep -q '^jemalloc' || skip 'jemalloc is not installed'
    for file in libjemalloc.so.2 libtcmalloc_minimal.so.4 libmimalloc.so.2; do
        program app '#include <malloc.h>
            void free_sized(void *, size_t) __attribute__((weak));
            int main(void) { free(pvalloc(1)); free_sized(reallocarray(valloc(1), 9, 9), 81);
                printf("%zu", malloc_usable_size(malloc(100))); }' \
            -Wl,--no-as-needed -l:$file || skip "$file is not installed"
        for allocator in glibc:104 jemalloc:112; do
            heapmark 0 run -a "${allocator%:*}" -- ./app
            equal "$(<stdout)" "${allocator#*:}"
        done
    done
}

test_the_sized_frees_reach_a_plugin() {
    program app 'void free_sized(void *, size_t) __attribute__((weak));
        void free_aligned_sized(void *, size_t, size_t) __attribute__((weak));
        int main(void) { for (int i = 0; i < 100; i++) {
            void *a = malloc(1 << 20), *b = aligned_alloc(64, 1 << 20);
            if (!a || !b) return 1;
            free_sized(a, 1 << 20); free_aligned_sized(b, 64, 1 << 20); } }'
    heapmark 0 run -a tlsf --heap-limit 8M -- ./app
}

test_a_call_that_a_library_lacks_is_never_left_to_glibc() {
    library small.so "$SMALL_LIBRARY"
    program aligned 'int main(void) { free(aligned_alloc(64, 64)); }'
    refuses ./small.so 'memalign or its like, which the library lacks' ./aligned
    program sized 'int main(void) { malloc_usable_size(calloc(8, 8)); }' -include malloc.h
    refuses ./small.so 'malloc_usable_size, which the library lacks' ./sized
}

test_a_private_call_of_another_library_is_refused() {
    rival
    linked private 'void *mallocx(size_t); int main(void) { puts("ran"); return !mallocx(8); }' librival.so
    library libprefixed.so 'void *je_malloc(size_t n) { return NULL; }'
    linked prefixed 'int main(void) { je_malloc(8); }' libprefixed.so
    linked module.so 'void *mallocx(size_t); void *work(void) { return mallocx(8); }' librival.so \
        -shared -fPIC
    program late '#include <dlfcn.h>
        int main(void) { puts(dlopen("./module.so", RTLD_LAZY) ? "ran" : dlerror()); }'
    for allocator in glibc tlsf; do
        refuses $allocator 'private calls mallocx in librival.so' ./private
        lacks stdout ran
        refuses $allocator 'prefixed calls je_malloc in libprefixed.so' sh -c './prefixed; :'
        refuses $allocator 'module.so calls mallocx in librival.so' ./late
        has stdout ran
    done
    linked curious 'int main(void) { return mallctl(); }' librival.so
    heapmark 0 run -a tlsf -- ./curious
}

test_a_private_call_of_the_named_library_is_served() {
    library small.so "$SMALL_LIBRARY"'void *mallocx(size_t n) { return take(16, n); }'
    linked app 'void *mallocx(size_t); int main(void) { free(mallocx(8)); }' small.so
    heapmark 0 run -a ./small.so -- ./app
}

test_a_call_that_is_bound_straight_to_glibc_is_refused_on_any_other() {
    library module.so 'void *work(void) { return malloc(8); }' -Wl,-z,now
    program deep '#include <dlfcn.h>
        int main(void) { return !dlopen("./module.so", RTLD_NOW | RTLD_DEEPBIND); }'
    heapmark 0 run -a glibc -- ./deep
    refuses tlsf 'module.so calls malloc in libc.so' ./deep
}

test_a_malloc_or_a_new_inside_the_program() {
    program_with_own_malloc own
    refuses glibc 'own has a malloc of its own' ./own
    program pooled 'static char pool[64]; void *_Znwm(size_t n) { return pool; } int main(void) {}' -rdynamic
    refuses glibc 'operator new of its own' ./pooled
    program counted 'static int calls; void *_Znam(size_t) __attribute__((weak));
        void _ZdaPvm(void *, size_t) __attribute__((weak));
        void *_Znwm(size_t n) { calls++; return (char *)malloc(n + 16) + 16; }
        void _ZdlPv(void *p) { calls++; free((char *)p - 16); }
        int main(void) { _ZdaPvm(_Znam(8), 8); printf("%d", calls); }' -rdynamic
    heapmark 0 run -a tlsf -- ./counted
    equal "$(<stdout)" 2
}

test_a_wrapper_that_preloads_another_malloc() {
    rival
    program app 'int main(void) { free(malloc(8)); }'
    library small.so "$SMALL_LIBRARY"
    heapmark 0 run -a glibc -- sh -c 'LD_PRELOAD="$LD_PRELOAD ./librival.so" ./app'
    refuses glibc 'small.so before it in LD_PRELOAD' sh -c 'LD_PRELOAD="./small.so $LD_PRELOAD" ./app'
    refuses glibc 'LD_PRELOAD was cleared or replaced' sh -c 'LD_PRELOAD=./small.so exec ./app'
    refuses tlsf 'LD_PRELOAD was cleared or replaced' env -i ./app
    heapmark 127 run -a tlsf -- env -i ./absent
}

test_every_way_to_start_a_child_is_watched() {
    cc -D_GNU_SOURCE -w "$ROOT/tests/programs/starter.c" -o starter
    local call source='static volatile char large[MIB << 20];
        int main(int count, char **words) { for (size_t i = 0; i < sizeof large; i += 4096) large[i] = 1;
            fprintf(stderr, "%d %s", count, words[1]); }'
    program dynamic "$source" -DMIB=1
    program static "$source" -DMIB=1 -static
    program large "$source" -DMIB=200 -static
    without_plots
    export PATH=$PATH:$PWD
    for call in exec{l,le,lp,v,ve,vp,vpe,veat} fexecve posix_spawn{,p} system popen; do
        heapmark 0 run -a glibc -- ./starter "$call" dynamic
        equal "$(<stderr)" '2 word'
        # A small child is let pass, unless it has taken the place of the program.
        local status=0
        [[ $call != *exec* ]] || status=2
        heapmark $status run -a glibc -- ./starter "$call" static
        has stderr 'statically linked'
        heapmark $status run -a glibc -- ./starter "$call" dynamic clear
        has stderr 'LD_PRELOAD was cleared'
    done
    heapmark 0 apps -a tlsf --runs 2 -o out -- sh -c './static; :'
    mentions "$(cells out/apps.csv detail allocator=tlsf status=ok)" ./static
    echo "#! $PWD/large" >indirect
    chmod +x indirect
    refuses glibc 'its interpreter is static' sh -c './indirect; :'
}

test_a_thread_safe_plugin_is_called_without_the_lock() {
    program meeting '#include <pthread.h>
        #include <unistd.h>
        static void *meet(void *unused) { return malloc(1234); }
        int main(void) { pthread_t other; alarm(60); pthread_create(&other, NULL, meet, NULL);
            meet(NULL); return pthread_join(other, NULL); }' -pthread
    heapmark 0 run -a "$PLUGINS/own_lists.so:habit=meet" -- ./meeting
    family
    heapmark 0 run -a "$PLUGINS/own_lists.so" -- ./family
    heapmark 0 run -a "$PLUGINS/own_lists.so" -- ./family threads
    heapmark 0 run -a "$PLUGINS/own_lists.so:habit=leak" -- ./family threads
}
