#!/usr/bin/env bash
# Runs the unit and end-to-end tests against each build folder named, and counts them.
# ONLY=pattern runs just the files whose names match, as in ONLY=faults make test.
# What each test cost goes in test-times.txt in the first build folder, costliest first.
set -uo pipefail
cd "$(dirname "$0")/.." || exit 1

logs=$(mktemp -d)
trap 'rm -rf "$logs"' EXIT

# A job is one unit test program, or one function of an end-to-end file, on one build.
# Many tests spend a while waiting, so there are more jobs at once than cores.
at_once=${TEST_JOBS:-$(($(nproc) * 2))}

# run_job BUILD FILE TEST LOG: writes TAP to LOG. A job that dies without saying so has failed.
run_job() {
    local build=$1 file=$2 test=$3 log=$4 status
    local command=(bash tests/e2e/harness.sh "$file" "$test")
    [[ $file != *.c ]] || command=("$build/${file%.c}")
    local TIMEFORMAT="%U %S %R $build $file $test"
    # Under & or nohup we ignore some signals, and so would the programs that tests send them to.
    { time env --default-signal HEAPMARK_BUILD="$(realpath "$build")" \
        CMOCKA_MESSAGE_OUTPUT=TAP "${command[@]}" >"$log.tap" 2>&1 </dev/null; } 2>"$log.time"
    status=$?
    if ! grep -q '^not ok' "$log.tap" && { ((status != 0)) || ! grep -q '^ok' "$log.tap"; }; then
        echo "not ok - $test ended with status $status" >>"$log.tap"
    fi
    echo "$log"
}
export -f run_job

# tests_of FILE BUILD: a file that cannot be listed gets one job, which fails and shows why.
tests_of() {
    if [[ $1 == *.c ]]; then
        echo main
    else
        HEAPMARK_BUILD=$2 bash tests/e2e/harness.sh "$1" --list 2>/dev/null || echo test_none_found
    fi
}

# report GROUP: one file on one build, once all its jobs are done.
report() {
    local tap
    tap=$(cat "$logs/$1"-*.tap)
    if grep '^not ok' <<<"$tap" | grep -v '# SKIP' >/dev/null; then
        printf 'FAIL %s\n%s\n' "${titles[$1]}" "$(grep -v '^ok' <<<"$tap")"
    else
        echo "ok   ${titles[$1]}"
        grep '# SKIP' <<<"$tap" | sed 's/^/       /'
    fi
}

titles=() unfinished=()
: >"$logs/jobs"
for file in tests/e2e/test_*.sh tests/unit/test_*.c; do
    [[ $file == *${ONLY:-}* ]] || continue
    mapfile -t tests < <(tests_of "$file" "$1")
    for build in "$@"; do
        for test in "${tests[@]}"; do
            printf '%s\0' "$build" "$file" "$test" "$logs/${#titles[@]}-$test" >>"$logs/jobs"
        done
        titles+=("$file ($build)")
        unfinished+=("${#tests[@]}")
    done
done

xargs -0 -r -n 4 -P "$at_once" bash -c 'run_job "$@"' run_job <"$logs/jobs" | {
    while IFS= read -r log; do
        group=${log##*/}
        group=${group%%-*}
        ((--unfinished[group] > 0)) || report "$group"
    done
}
has_run_all=$((PIPESTATUS[0] == 0))

cat "$logs"/*.time 2>/dev/null |
    awk '{ printf "%6.2f s CPU %6.2f s elapsed  %s %s %s\n", $1 + $2, $3, $4, $5, $6 }' |
    sort -rn >"$1/test-times.txt"

all=$(cat "$logs"/*.tap 2>/dev/null)
skipped=$(grep -c '^\(not \)\?ok.*# SKIP' <<<"$all")
passed=$(grep '^ok' <<<"$all" | grep -vc '# SKIP')
failed=$(grep '^not ok' <<<"$all" | grep -vc '# SKIP')
echo "$passed passed, $failed failed, $skipped skipped"
((has_run_all && passed > 0 && failed == 0))
