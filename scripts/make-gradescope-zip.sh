#!/bin/sh
# Builds the zip to upload to Gradescope as an autograder.
# Usage: make-gradescope-zip.sh COURSE TRACE_FOLDER ZIP
set -eu

fail() {
    echo "$0: $*" >&2
    exit 2
}

[ $# -eq 3 ] || fail "give a course's name or file, its folder of traces, and the zip to write"
command -v zip >/dev/null 2>&1 || fail "zip is missing; install the package zip"
root=$(cd "$(dirname "$0")/.." && pwd)
course=$root/driver/lab/courses/$1.ini
[ -f "$course" ] || course=$1
[ -f "$course" ] || fail "$1: there is no such course or file"
[ -d "$2" ] || fail "$2: there is no such folder"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/zip/heapmark" "$work/zip/course"
cp "$root/scripts/gradescope/setup.sh" "$root/scripts/gradescope/run_autograder" "$work/zip"
cp -L -- "$course" "$work/zip/course/course.ini"
cp -RL -- "$2" "$work/zip/traces"
for part in Makefile allocators driver plots scripts traces; do
    cp -R "$root/$part" "$work/zip/heapmark"
done
chmod -R u+w "$work"

reference=$(tr -d '\r' <"$course" | sed -n 's/^[[:space:]]*reference[[:space:]]*=[[:space:]]*\(.*\.c\)\([[:space:]].*\)\{0,1\}$/\1/p')
case $reference in
'') ;;
/* | *..*) fail "$1: keep the reference in or below the course file's folder, and name it from there" ;;
*)
    mkdir -p "$work/zip/course/$(dirname -- "$reference")"
    cp -L -- "$(dirname -- "$course")/$reference" "$work/zip/course/$reference"
    echo "note: on Gradescope a submission can #include $reference; see docs/sandbox.md" >&2
    ;;
esac

(cd "$work/zip" && zip -qr ../autograder.zip .)
mv -- "$work/autograder.zip" "$3"
echo "Wrote $3"
