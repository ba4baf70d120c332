#!/usr/bin/env bash
# Holds the replay of threaded programs against the programs themselves, on five allocators.
#
# Each program is recorded once with --full. A line for each allocator gives the real peak, which is
# the median of five runs, the least and the most of those, and the replay's fresh_peak_rss_bytes.
# A real peak leaves out the program's code and stacks; tests/perf/heap_peak.c says how.
# The times are the program's fastest of five, and the fresh replay's.
# Usage: perf-threads.sh BUILD [PROGRAM]...
# shellcheck disable=SC2016 # Perl expands its own variables
set -euo pipefail

build=$(realpath "$1")
wanted=("${@:2}")
heapmark=$build/heapmark
allocators=(glibc glibc:arena_max=1 jemalloc mimalloc tcmalloc)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export PATH=/usr/bin:/bin PYTHONMALLOC=malloc PYTHONHASHSEED=0 PERL_HASH_SEED=1

# The programs. Each is one process. Its function makes the input, and calls measure.
# The last three were chosen after the replay had been designed.
programs=(python3 perl xz git zstd lld)

# A pool of eight threads builds trees of dicts, and the main thread keeps a part of each.
program_python3() {
    cat >input.py <<'END'
from concurrent.futures import ThreadPoolExecutor

def order(number):
    rows = [{"id": i, "name": f"row {number}-{i}", "tags": [i, str(i)]} for i in range(30000)]
    rows.sort(key=lambda row: row["name"])
    return rows[::50]

with ThreadPoolExecutor(8) as pool:
    print(sum(map(len, list(pool.map(order, range(16))))))
END
    measure python3 -S input.py
}

# Three waves of four interpreter threads fill a hash each, and exit.
program_perl() {
    measure perl -Mthreads -e 'sub fill { my %h; $h{"key$_"} = [$_, "v$_" x 8] for 1 .. 60000; scalar keys %h }
        for (1 .. 3) { print $_->join, "\n" for map { threads->create(\&fill) } 1 .. 4 }'
}

# Four threads compress a block each, in a few large buffers that are partly used and never freed.
program_xz() {
    seq 320000 | awk '{ print $1, $1 * 7919 % 100003 }' >input.txt
    measure xz -3 -T4 --block-size=1MiB --stdout input.txt
}

# Four threads look for deltas among 40 versions of 30 files.
program_git() {
    git init --quiet repository
    awk 'BEGIN { for (v = 1; v <= 40; v++) {
        printf "commit refs/heads/main\ncommitter t <t@example.org> %d +0000\ndata 0\n", v
        for (f = 1; f <= 30; f++) {
            printf "M 644 inline file%d\ndata <<END\n", f
            for (i = 0; i < 400 * f; i++) print f, i, i * 7919 % 100003, i % 97 == v ? v : 0
            print "END" } } }' | git -C repository fast-import --quiet
    measure git -C repository pack-objects --all --no-reuse-delta --threads=4 --stdout --quiet </dev/null
}

# Four threads compress from a shared window, each with tables of its own.
program_zstd() {
    seq 2500000 | awk '{ print $1, $1 * 7919 % 100003 }' >input.txt
    measure zstd -7 -T4 --stdout input.txt
}

# A linker in C++, whose threads scan and write sections, joins whole libraries into one file.
program_lld() {
    local archives
    mapfile -t archives < <(for name in stdc++ c asan tsan; do
        gcc -print-file-name="lib$name.a" | grep /
    done)
    measure ld.lld --threads=4 -r --allow-multiple-definition --whole-archive "${archives[@]}" -o all.o
}

# cell FILE COLUMN ALLOCATOR: it fails unless that row is ok and has the figure.
cell() {
    "$build/tests/tools/csv_cells" "$1" "$2" "allocator=$3" status=ok | grep . ||
        { echo "$name: $1 has no $2 for $3" && cat log && false; } >&2
}

# measure COMMAND...: adds a line to the file pairs for each allocator.
measure() {
    local allocator replay_peak ops ops_per_second seconds
    "$heapmark" trace record --full -o out.rep -- "$@" >/dev/null 2>log
    PATH=/nonexistent "$heapmark" bench "${allocators[@]/#/--allocator=}" --heap-maps none -o bench \
        out.rep >log 2>&1 || true
    "$heapmark" apps "${allocators[@]/#/--allocator=}" --runs 5 -o apps -- "$@" >>log 2>&1 || true
    for allocator in "${allocators[@]}"; do
        for _ in {1..5}; do
            "$heapmark" run -a "$allocator" -- "$build/tests/perf/heap_peak" "$@"
        done | sort -n >peaks
        replay_peak=$(cell bench/results.csv fresh_peak_rss_bytes "$allocator")
        ops=$(cell bench/results.csv ops "$allocator")
        ops_per_second=$(cell bench/results.csv fresh_ops_per_second "$allocator")
        seconds=$(cell apps/apps.csv fastest_seconds "$allocator")
        echo "$name $allocator $replay_peak $ops $ops_per_second $seconds $(xargs <peaks)"
    done | tee -a pairs | report_pairs
    tail -n "${#allocators[@]}" pairs | report_ranks "$name"
    rm -r out*.rep bench apps
}

report_pairs() {
    awk '{ printf "%-10s %-18s %7.1f %7.1f %7.1f %7.1f %+5.0f%% %7.3f %8.3f\n", $1, $2, $9 / 2^20,
                  $7 / 2^20, $11 / 2^20, $3 / 2^20, 100 * ($3 / $9 - 1), $6, $4 / $5 }'
}

# report_ranks TITLE: Spearman's correlation, with several programs joined by geometric means.
report_ranks() {
    awk -v title="$1" '
        { real[$2] += log($6); fresh[$2] += log($4 / $5) }
        END {
            for (a in real) {
                shift = 0
                for (b in real) shift += (real[b] < real[a]) - (fresh[b] < fresh[a])
                sum += shift ^ 2; n++
            }
            printf "%-10s rank correlation of the times %.2f\n", title, 1 - 6 * sum / (n ^ 3 - n)
        }'
}

printf '%-29s %-23s %-14s %s\n' '' ' real peak, MiB' ' replay' ' seconds'
printf '%-10s %-18s %7s %7s %7s %7s %6s %7s %8s\n' program allocator median least most MiB off real replay
for name in "${wanted[@]:-${programs[@]}}"; do
    "program_$name"
done
report_ranks together <pairs
# A run is held against the median of the other four, as the replay is no part of its own yardstick.
awk 'function is_near(peak, real) { return peak >= 0.85 * real && peak <= 1.15 * real }
     { near += is_near($3, $9)
       for (i = 7; i <= 11; i++) steady += is_near($i, ($(i <= 8 ? 9 : 8) + $(i >= 10 ? 9 : 10)) / 2) }
     END { printf "Replays within 15%% of the real peak (four in five or more): %d of %d, %.0f%%\n",
                  near, NR, 100 * near / NR
           printf "Real runs within 15%% of the median of the other four: %d of %d, %.0f%%\n",
                  steady, 5 * NR, 20 * steady / NR }' pairs
