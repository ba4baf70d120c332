# shellcheck shell=bash
# What the tests of recording and importing share.
# shellcheck disable=SC2034 # the tests use these variables

# The requests of `scenes calls`, and those of `operators` as sizes.
CALLS='a 0 10 a 1 21 a 2 30 a 3 128 a 4 50 a 5 60 r 0 1000 r 0 2000'
CALLS+=' f 0 f 1 f 2 f 3 f 4 f 5 a 5 70 f 5 a 5 1 f 5'
KEPT_CALLS='a 0 10 c 1 21 m 2 64 30 m 3 64 128 m 4 32 50 m 5 4096 60 r 0 1000 '
OPERATORS='1001 f 1002 f 1003 f 1024 f 1088 f 1099 f'

needs() {
    command -v "$1" >/dev/null || skip "$1 is not installed"
}

# build_scenes [FLAG]...
build_scenes() {
    cc -D_GNU_SOURCE -w -fno-builtin -pthread "$ROOT/tests/recorded/scenes.c" -o scenes "$@"
}

# build_operators [FLAG]...
build_operators() {
    needs g++
    g++ -std=c++17 -w -fno-builtin "$ROOT/tests/recorded/operators.cc" -o operators "$@"
}

requests() {
    tail -n +5 "$1" | xargs
}

# The sizes from 1001 to 1099 in a trace, and an f where such a block is freed.
operator_sizes() {
    awk '$1 == "a" && $3 > 1000 && $3 < 1100 { print $3; live[$2] = 1 }
         $1 == "f" && live[$2] { print "f"; live[$2] = 0 }' "$1" | xargs
}

# What the courses' drivers insist on: exact counts, dense ids, no size 0, no f -1, nothing left.
is_strict() {
    awk 'NR == 2 { ids = $1 } NR == 3 { count = $1 } NR == 4 { bad = $1 != 0 }
         NR > 4 && !/^(f [0-9]+|[ar] [0-9]+ [1-9][0-9]*)$/ { bad = 1 }
         NR > 4 && !seen[$2]++ { bad = bad || $2 != used++ }
         { live += ($1 == "a") - ($1 == "f") }
         END { exit bad || live || used != ids || NR != count + 4 }' "$1" || fail "$1 is not strict"
    "$HEAPMARK" trace info "$1" >/dev/null
}

# The highest sum of live sizes in a trace.
peak() {
    awk 'NR > 4 { live += $3 - size[$2]; size[$2] = $3; if (live > most) most = live }
         END { print most }' "$1"
}
