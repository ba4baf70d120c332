#!/usr/bin/env bash
# Runs the unit and end-to-end tests against each build folder named, and counts them.
# ONLY=pattern runs just the files whose names match, as in ONLY=faults make test.
set -uo pipefail
cd "$(dirname "$0")/.." || exit 1

logs=$(mktemp -d)
trap 'rm -rf "$logs"' EXIT

# Writes TAP for one test file on one build. A file that dies without saying so has failed.
run_file() {
    local build=$1 file=$2 log=$3
    HEAPMARK_BUILD=$(realpath "$build")
    export HEAPMARK_BUILD
    if [[ $file == *.c ]]; then
        CMOCKA_MESSAGE_OUTPUT=TAP "$build/${file%.c}"
    else
        bash tests/e2e/harness.sh "$file"
    fi >"$log" 2>&1 </dev/null
    local status=$?
    if ! grep -q '^not ok' "$log" && { ((status != 0)) || ! grep -q '^ok' "$log"; }; then
        echo "not ok - the program itself, with status $status" >>"$log"
    fi
    if grep '^not ok' "$log" | grep -qv '# SKIP'; then
        printf 'FAIL %s (%s)\n%s\n' "$file" "$build" "$(grep -v '^ok' "$log")"
    else
        echo "ok   $file ($build)"
        grep '# SKIP' "$log" | sed 's/^/       /'
    fi
}
export -f run_file

count=0
for file in tests/e2e/test_*.sh tests/unit/test_*.c; do
    [[ $file == *${ONLY:-}* ]] || continue
    for build in "$@"; do
        printf '%s\0' "$build" "$file" "$logs/$((count++))"
    done
done | xargs -0 -r -n 3 -P "$(nproc)" bash -c 'run_file "$@"' run_file

all=$(cat "$logs"/* 2>/dev/null)
skipped=$(grep -c '^\(not \)\?ok.*# SKIP' <<<"$all")
passed=$(grep '^ok' <<<"$all" | grep -vc '# SKIP')
failed=$(grep '^not ok' <<<"$all" | grep -vc '# SKIP')
echo "$passed passed, $failed failed, $skipped skipped"
((passed > 0 && failed == 0))
