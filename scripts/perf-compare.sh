#!/usr/bin/env bash
# Shows whether compare cries wolf, and whether it finds a real slowdown. One build is run eleven
# times, every other time beside programs that fill the cores and the caches, and each run is
# compared with the one before. Then tlsf is made about 30% slower, by needless work in malloc.
# Last, four default runs of every allocator, one of them beside that load, are compared each way.
# Usage: perf-compare.sh BUILD
set -euo pipefail

root=$(realpath "$(dirname "$0")/..")
build=$(realpath "$1")
heapmark=$build/heapmark
work=$(mktemp -d)
trap 'jobs -p | xargs -r kill; rm -rf "$work"' EXIT
cd "$work"
traces=("$root"/traces/{power-law,plateau,peaks,ramp,mixed,alternating,coalescing}.rep)

# slowed_tlsf FILE STEPS: each malloc first makes and frees that many tenths of a block.
slowed_tlsf() {
    sed -e 's/\.malloc = tagged_malloc/.malloc = slowed_malloc/' -e '/^const struct heapmark_plugin/i\
static void *slowed_malloc(size_t bytes) {\
    static uint32_t debt;\
    for (debt += STEPS; debt >= 10; debt -= 10) tagged_free(tagged_malloc(bytes));\
    return tagged_malloc(bytes);\
}' "$root/allocators/tlsf.c" | cc -O2 -shared -fPIC -I"$root/allocators" -DSTEPS="$2" -xc - -o "$1"
}

# bench FOLDER ARGUMENT...
bench() {
    PATH=/nonexistent "$heapmark" bench --heap-maps none --budget 0.03 -o "$@" "${traces[@]}" >log 2>&1
}

# at_load LOADED COMMAND...: LOADED is 0 or 1.
at_load() {
    for _ in $(seq $(($1 * $(nproc)))); do
        dd if=/dev/zero of=/dev/null bs=64M 2>/dev/null &
        sh -c 'while :; do :; done' &
    done
    "${@:2}"
    jobs -p | xargs -r kill
    wait || true
}

# run FOLDER NUMBER: an odd number gets the load.
run() {
    at_load $(($2 % 2)) bench "$1" -a ./subject.so -a bins -a hybrid -a glibc -a mimalloc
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
for steps in {2..20}; do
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

for number in {0..3}; do
    at_load $((number == 1)) "$heapmark" bench -o "default-$number" >log 2>&1
done
alarms=0
for old in default-*; do
    for new in default-*; do
        [[ $old != "$new" ]] || continue
        "$heapmark" compare "$old" "$new" >log 2>&1 || { alarms=$((alarms + 1)) && grep regression log; }
    done
done
echo "$alarms of 12 pairs of default runs show a regression"
