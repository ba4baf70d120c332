#!/usr/bin/env bash
# Times allocation-heavy programs plain, under heapmark trace record, and under heaptrack.
# Usage: perf-record.sh HEAPMARK [RUNS]
# shellcheck disable=SC2016 # Perl and the inner shell expand their own variables
set -euo pipefail

heapmark=$(realpath "$1")
runs=${2:-5}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# sample MODE COMMAND...: adds the program's own time, and the time until its trace is ready.
sample() {
    local prefix=() start=$EPOCHREALTIME
    case $1 in
    record) prefix=("$heapmark" trace record -o out.rep --) ;;
    heaptrack) prefix=(heaptrack -o profile) ;;
    esac
    "${prefix[@]}" "${@:2}" >"$1.log" 2>&1
    echo "$1 $start $EPOCHREALTIME" >>samples
    if [[ $1 == record ]]; then
        requests=$(sed -n '3{p;q}' out.rep)
        local timer='start=$EPOCHREALTIME; "$@"; echo "running $start $EPOCHREALTIME" >>samples'
        "${prefix[@]}" bash -c "$timer" bash "${@:2}" >record.log 2>&1
    fi
    rm -f ./*.rep profile.*
}

# measure TITLE COMMAND...: the best of the runs, which are interleaved.
measure() {
    local run mode
    : >samples
    for ((run = 0; run < runs; run++)); do
        for mode in plain record $(command -v heaptrack >/dev/null && echo heaptrack); do
            sample "$mode" "${@:2}"
        done
    done
    tr , . <samples | awk -v title="$1" -v requests="$requests" '
        function ratio(mode) { return mode in best ? sprintf("%.2fx", best[mode] / best["plain"]) : "-" }
        !($1 in best) || $3 - $2 < best[$1] { best[$1] = $3 - $2 }
        END { printf "%-10s %9d %7.2f s %9s %9s %10s\n", title, requests, best["plain"],
                     ratio("running"), ratio("record"), ratio("heaptrack") }'
}

cc -O2 -fno-builtin -x c - -o loop <<'END'
#include <stdlib.h>
int main(void) {
    static void *blocks[1024];
    for (unsigned i = 0; i < 2000000; i++) {
        free(blocks[i % 1024]);
        blocks[i % 1024] = malloc(16 + i % 200);
    }
}
END

printf '%-10s %9s %9s %9s %9s %10s\n' program requests plain running 'in all' heaptrack
measure perl perl -e 'for (1 .. 100) { my %h; $h{"key$_"} = [$_, "v$_" x 3] for 1 .. 5000 }'
measure jq jq -n '[range(100000) | {id: ., name: "n\(.)"}] | group_by(.id % 100) | length'
measure sqlite3 sqlite3 :memory: "CREATE TABLE t AS SELECT value, printf('%x', value * 7919) AS k
    FROM generate_series(1, 500000); SELECT count(DISTINCT upper(k) || lower(k)) FROM t"
measure loop ./loop
