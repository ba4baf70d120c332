#!/usr/bin/env bash
# Shows whether compare cries wolf, and whether it finds a real slowdown. One build is run eleven
# times, every other time beside programs that fill the cores and the caches, and each run is
# compared with the one before. Then tlsf is made about 30% slower, by an idle loop in malloc.
# Usage: perf-compare.sh BUILD
set -euo pipefail

root=$(realpath "$(dirname "$0")/..")
build=$(realpath "$1")
heapmark=$build/heapmark
work=$(mktemp -d)
trap 'jobs -p | xargs -r kill; rm -rf "$work"' EXIT
cd "$work"
traces=("$root"/traces/{power-law,plateau,peaks,ramp,mixed,alternating,coalescing}.rep)

# slowed_tlsf FILE STEPS: takes that many tenths of a step of the loop in each malloc.
slowed_tlsf() {
    sed -e 's/\.malloc = tagged_malloc/.malloc = slowed_malloc/' -e '/^const struct heapmark_plugin/i\
static void *slowed_malloc(size_t bytes) {\
    static volatile uint32_t debt;\
    for (debt += STEPS; debt >= 10; debt -= 10) {}\
    return tagged_malloc(bytes);\
}' "$root/allocators/tlsf.c" | cc -O2 -shared -fPIC -I"$root/allocators" -DSTEPS="$2" -xc - -o "$1"
}

# bench FOLDER ARGUMENT...
bench() {
    PATH=/nonexistent "$heapmark" bench --heap-maps none --budget 0.03 -o "$@" "${traces[@]}" >log 2>&1
}

# run FOLDER NUMBER: an odd number gets the load.
run() {
    for _ in $(seq $(($2 % 2 * $(nproc)))); do
        dd if=/dev/zero of=/dev/null bs=64M 2>/dev/null &
        sh -c 'while :; do :; done' &
    done
    bench "$1" -a ./subject.so -a bins -a hybrid -a glibc -a mimalloc
    jobs -p | xargs -r kill
    wait || true
}

speed() {
    "$build/tests/tools/csv_cells" "$1/ranking.csv" ops_per_second "allocator=$2"
}

slowed_tlsf subject.so 0
alarms=0
for number in {0..10}; do
    run "same-$number" "$number"
    ((number == 0)) || "$heapmark" compare "same-$((number - 1))" "same-$number" >log 2>&1 ||
        alarms=$((alarms + 1))
done
echo "$alarms of 10 pairs of runs of one build show a regression"

# The fewest steps that cost 30% of the throughput.
for steps in 10 20 30 40 50 60 80 100 130 160 200 260 320; do
    slowed_tlsf slowed.so "$steps"
    bench trial -a ./subject.so -a ./slowed.so
    loss=$(awk "BEGIN { printf \"%.0f\", 100 - 100 * $(speed trial ./slowed.so) / $(speed trial ./subject.so) }")
    ((loss < 28)) || break
done
mv slowed.so subject.so
found=0
for number in {0..9}; do
    run slowed $((number / 2))
    "$heapmark" compare "same-$number" slowed >log 2>&1 || true
    ! grep -q '^./subject.so .* regression' log || found=$((found + 1))
done
echo "a planted slowdown of $loss% is found in $found of 10 pairs"
