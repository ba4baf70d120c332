#!/bin/sh
# Runs each fuzzer on seeds that heapmark makes. What it finds is saved in BUILD/fuzz.
# Usage: fuzz.sh BUILD SECONDS
set -eu

build=$1
corpus=$build/fuzz/corpus
mkdir -p "$corpus/trace" "$corpus/csv" "$corpus/import" "$corpus/graph"

cp traces/tiny-*.rep "$corpus/trace"
gzip <traces/tiny-mixed.rep >"$corpus/trace/packed"
iconv -f utf-8 -t utf-16 <traces/tiny-mixed.rep >"$corpus/trace/wide"
"$build/heapmark" check -a bins -a glibc --heap-maps all -o "$build/fuzz/run" traces/tiny-mixed.rep \
    >/dev/null 2>&1
cp "$build/fuzz/run/results.csv" "$build/fuzz/run/timeline.csv" "$build/fuzz/run/heap-maps/1.csv" \
    "$corpus/csv"
printf '%s\n' '= Start' '@ p:[0x1] + 0x10 0x20' '@ p:[0x1] < 0x10' '@ p:[0x1] > 0x40 0x30' \
    '@ p:[0x1] ! 0x40 0x99' '@ p:[0x1] - 0x40' '= End' >"$corpus/import/mtrace"
printf -- '--1-- %s\n' 'malloc(8) = 0x10' 'calloc(2,8) = 0x20' 'realloc(0x10,9) = 0x30' \
    'realloc(0x0,8)malloc(8) = 0x40' 'memalign(al 64, size 8) = 0x80' '_Znwm(4) = 0x90' \
    '_ZdlPvm(0x90)' 'realloc(0x30,0)free(0x30)' ' = 0' 'free(0x20)' >"$corpus/import/valgrind"
printf '%s\n' 'v 10400 3' 'X p' 'I 1000 9' 'a 10 1' '+ 0' '+ 0' '- 0' >"$corpus/import/heaptrack"
printf '%s\n' '7: malloc 0x10 8' '8: calloc 0x20 2 8 100 200' '8: realloc 0x30 0x10 9 2000200 2000300' \
    '8: thread_done 0x0 2000400' '8: memalign 0x80 64 8' '7: free 0x30' >"$corpus/import/android"
zip -q -j - "$corpus/import/android" >"$corpus/import/zipped"
printf '\12\6\12\4\10\0\20\11\12\10\32\6\10\1\20\0\30\40\12\4\22\2\10\1\20\1' >"$corpus/import/malloc-bench"
printf '%s\n' 'c 0 9' 'm 1 64 9' 'r 1 99' 'f 0' >"$corpus/trace/calls"
printf '%s\n' 't 1' 'a 0 9' 'u 0 4' 't 2' 'x 1' 'r 0 99' 'p 5' 'x 2' 't 0' 'f 0' >"$corpus/trace/marks"

for workload in gcbench splay queue cycles; do
    "$build/heapmark" trace generate $workload -n 100 -o "$corpus/graph/$workload"
done

for name in trace csv import graph; do
    "$build/fuzz/tests/fuzz/fuzz_$name" -max_total_time="$2" -max_len=16384 -timeout=20 \
        -rss_limit_mb=2048 -verbosity=0 -print_final_stats=1 -artifact_prefix="$build/fuzz/$name-" \
        "$corpus/$name"
done
