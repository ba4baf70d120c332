#!/usr/bin/env bash
# Grades a class of 50 correct files on a quiet machine and again beside eight busy loops, and
# prints how far each student's index moved. The rules are Lab 5's, with the scale of throughput
# ending at twice the speed of the slowest file, so that most are on its slope.
# Usage: perf-busy.sh HEAPMARK TRACES [RULE]..., where TRACES holds lab5/.
set -euo pipefail

heapmark=$1
traces=$2/lab5
rules=("${@:3}")
((${#rules[@]} > 0)) || rules=(built-in fixed reference instructions)
sample=$(dirname "$0")/../tests/submissions/mm.c
work=$(mktemp -d)
loops=()
trap 'kill "${loops[@]}" 2>/dev/null || true; rm -rf "$work"' EXIT

for number in {1..50}; do
    mkdir -p "$work/class/student-$number"
    echo "#define GROWTH_STEP $((4096 << number % 5))" | cat - "$sample" >"$work/class/student-$number/mm.c"
done
echo '#define GROWTH_STEP 4096' | cat - "$sample" >"$work/reference.c"

# grade RULE NAME [SUBMISSION]
grade() {
    "$heapmark" grade --course "$work/$1.ini" --traces "$traces" -o "$work/$1-$2" \
        "${3:-$work/class}" >"$work/log" 2>&1 || cat "$work/log"
}

# columns FOLDER: each student's status, index and throughput.
columns() {
    tail -n +2 "$work/$1/grades.csv" | tr -d '"' | cut -d, -f 2,5,6
}

"$heapmark" grade --print-course >"$work/built-in.ini"
grade built-in probe "$work/reference.c"
speed=$(columns built-in-probe | cut -d, -f 2)
sed "s/^throughput_to = .*/throughput_to = $((2 * ${speed%.*}))/" "$work/built-in.ini" >"$work/fixed.ini"
sed 's/^throughput_to = .*/throughput_to = 2\nreference = reference.c/' "$work/built-in.ini" \
    >"$work/reference.ini"
sed 's/^throughput_from.*/speed = instructions/
    s/^throughput_to.*/instructions_from = 3000\ninstructions_to = 100/' "$work/built-in.ini" \
    >"$work/instructions.ini"

for rule in "${rules[@]}"; do
    grade "$rule" quiet
done
for _ in {1..8}; do
    timeout 3600 sh -c 'while :; do :; done' &
    loops+=($!)
done
for rule in "${rules[@]}"; do
    grade "$rule" busy
    paste -d, <(columns "$rule-quiet") <(columns "$rule-busy") | awk -F, -v rule="$rule" '
        { failed += $1 != "ok" || $4 != "ok"; moved = $6 - $3; sum += moved
          if (moved * moved > most * most) most = moved }
        END { printf "%-12s %d of %d failed; the index moved by %+.2f on average and %+.2f at most\n",
                     rule, failed, NR, sum / NR, most }'
done
