# shellcheck shell=bash
# What the tests of run and apps share.

# program NAME SOURCE [FLAG]...
program() {
    cc -D_GNU_SOURCE -w -fno-builtin -include stdio.h -include stdlib.h -x c - -o "$1" "${@:3}" <<<"$2"
}

# family [FLAG]...
# shellcheck disable=SC2120 # most callers have none
family() {
    cc -D_GNU_SOURCE -w -fno-builtin -pthread "$ROOT/tests/programs/family.c" -o family "$@"
}

# script NAME LINE...
script() {
    printf '%s\n' '#!/bin/sh' "${@:2}" >"$1"
    chmod +x "$1"
}

# A program whose malloc no preload can replace.
program_with_own_malloc() {
    program "$1" 'static char heap[1 << 20]; static size_t used;
        void *malloc(size_t n) { used += (n + 31) & ~15; return heap + used - ((n + 15) & ~15); }
        void *calloc(size_t a, size_t b) { return malloc(a * b); }
        void free(void *p) {}
        int main(void) { puts("ran"); }'
}

is_gone() {
    [[ ! -e /proc/$1 ]] || grep -q '^State:.Z' "/proc/$1/status"
}

left_nothing() {
    equal "$(ls -A "$TMPDIR")" ''
}
