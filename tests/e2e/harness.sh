#!/usr/bin/env bash
# Runs the test_* functions of one file, each in an empty folder of its own, and prints TAP.
# A test fails at its first failing command, or if `fail` was called anywhere in it.
# Usage: harness.sh FILE [TEST]... | harness.sh FILE --list
# shellcheck disable=SC2034 # the tests use these variables
set -u

ROOT=$PWD
HEAPMARK=$HEAPMARK_BUILD/heapmark
PLUGINS=$HEAPMARK_BUILD/tests/plugins
CSV_CELLS=$HEAPMARK_BUILD/tests/tools/csv_cells
readonly SKIPPED=77

# So that no sanitizer's report can pass for an expected exit status.
export ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=exitcode=99

# It leaves a file, because inside $(...) or a pipe its words and its exit status would be lost.
fail() {
    echo "$*" >>"$scratch/failure"
    tail -n 20 stdout stderr >>"$scratch/failure" 2>/dev/null || true
    exit 1
}

skip() {
    echo "$*"
    exit $SKIPPED
}

needs_course_data() {
    [[ -n ${HEAPMARK_COURSE_DATA:-} ]] || skip "HEAPMARK_COURSE_DATA is not set"
}

is_sanitized() {
    grep -q fsanitize "$HEAPMARK_BUILD/flags"
}

# Hides gnuplot for the rest of a test that looks at no picture. Drawing is most of a small run's cost.
without_plots() {
    local folder folders copy path=
    IFS=: read -ra folders <<<"$PATH"
    for folder in "${folders[@]}"; do
        if [[ -e $folder/gnuplot ]]; then
            copy=$scratch/path$(realpath "$folder")
            [[ -d $copy ]] || { mkdir -p "$copy" && ln -s "$folder"/* "$copy" && rm "$copy/gnuplot"; }
            folder=$copy
        fi
        path+=:$folder
    done
    PATH=${path#:}
}

# reuse_objects CHECKOUT: gives a copy of the sources what is compiled already. Its make still
# links everything, and fails if the copy lacks a source or a header.
reuse_objects() {
    [[ $HEAPMARK_BUILD -ef $ROOT/build ]] || return 0 # the dependency files name that folder
    mkdir "$1/build"
    cp "$HEAPMARK_BUILD/flags" "$1/build"
    cp -r "$HEAPMARK_BUILD"/{obj*,allocators} "$1/build"
}

# run STATUS COMMAND...: leaves the output in the files stdout and stderr.
run() {
    local expected=$1 status=0
    shift
    "$@" >stdout 2>stderr || status=$?
    ((status == expected)) || fail "exit status $status, not $expected: $*"
}

# heapmark STATUS ARGUMENTS...
heapmark() {
    run "$1" "$HEAPMARK" "${@:2}"
}

has() {
    grep -qF -- "$2" "$1" || fail "$1 lacks: $2"
}

lacks() {
    [[ -e $1 ]] || fail "$1 is missing"
    ! grep -qF -- "$2" "$1" || fail "$1 holds: $2"
}

# mentions TEXT FACT...: each number or name is in it as a whole word, whatever the words around it.
mentions() {
    local fact
    for fact in "${@:2}"; do
        grep -qwF -- "$fact" <<<"$1" || fail "'$1' does not mention $fact"
    done
}

equal() {
    [[ $1 == "$2" ]] || fail "got '$1', not '$2'"
}

# like TEXT GLOB
like() {
    # shellcheck disable=SC2053 # the right side is a pattern
    [[ $1 == $2 ]] || fail "got '$1', which is not like '$2'"
}

# holds EXPRESSION: arithmetic with fractions.
holds() {
    awk "BEGIN { exit !($1) }" || fail "not true: $1"
}

# cells FILE COLUMN [COLUMN=VALUE]...: that column of the matching rows, one a line. The test fails
# if no row matches, or if the file lacks a column.
cells() {
    "$CSV_CELLS" "$@" || fail "no cells: $*"
}

# no_row FILE [COLUMN=VALUE]...: the file has those columns, but no row that matches.
no_row() {
    "$CSV_CELLS" --none "$@" || fail "not without such a row: $*"
}

# result COLUMN [COLUMN=VALUE]...: the same, from out/results.csv.
result() {
    cells out/results.csv "$@"
}

# json FILTER [FILE]: what jq gives, on one line. The test fails if it gives nothing.
json() {
    # Adding 0 makes every jq print 5.0 as 5.
    local values
    values=$(jq -c "$1"' | walk(if type == "number" then . + 0 else . end)' "${@:2}") || fail "jq failed: $*"
    [[ -n $values ]] || fail "jq gives nothing: $*"
    echo "$values"
}

# trace FILE LINE...
trace() {
    printf '%s\n' "${@:2}" >"$1"
}

# eventually COMMAND...: waits for it to succeed.
eventually() {
    for _ in {1..600}; do
        "$@" && return
        sleep 0.05
    done
    fail "never happened: $*"
}

# shellcheck source=/dev/null
source "$1"

if [[ ${2:-} == --list ]]; then
    compgen -A function test_
    exit
fi

names=("${@:2}")
((${#names[@]} > 0)) || mapfile -t names < <(compgen -A function test_)

for name in "${names[@]}"; do
    scratch=$(mktemp -d)
    mkdir "$scratch/work" "$scratch/tmp"
    (
        set -eE
        trap 'echo "failed at line $LINENO: $BASH_COMMAND"' ERR
        cd "$scratch/work"
        export TMPDIR=$scratch/tmp
        "$name"
    ) >"$scratch/log" 2>&1
    status=$?
    if [[ -e $scratch/failure ]]; then
        cat "$scratch/failure" >>"$scratch/log"
        status=1
    fi
    case $status in
    0) echo "ok - $name" ;;
    "$SKIPPED") echo "ok - $name # SKIP $(tail -n 1 "$scratch/log")" ;;
    *)
        echo "not ok - $name"
        sed 's/^/#   /' "$scratch/log"
        ;;
    esac
    chmod -R u+rwX "$scratch"
    rm -rf "$scratch"
done
