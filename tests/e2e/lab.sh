# shellcheck shell=bash
# What the tests of grading share.

# submission FOLDER [LINE]...: a correct mm.c, after those lines.
submission() {
    mkdir -p "$1"
    { printf '%s\n' "${@:2}" && cat "$ROOT/tests/submissions/mm.c"; } >"$1/mm.c"
}

# with_realloc FOLDER
with_realloc() {
    cat "$ROOT/tests/submissions/realloc.h" >>"$1/mm.c"
}

# extra FILE PART [LINE]...: an extra-credit file.
extra() {
    { printf '%s\n' '#include "mm.c"' "${@:3}" && cat "$ROOT/tests/submissions/$2.h"; } >"$1"
}

# The folder set/, where a block of 77 bytes is allocated at line 3 and freed at line 4 of one.rep.
# The correct submission's utilization is 2085/2160 on that, and 1/2 on two.rep.
traces() {
    mkdir -p set
    trace set/one.rep 'a 0 2000' 'a 1 8' 'a 2 77' 'f 2' 'a 3 50' 'f 0'
    trace set/two.rep 'a 0 32' 'f 0'
}

# course SED_SCRIPT [NAME]: writes my.ini, an edited copy of a built-in course.
course() {
    "$HEAPMARK" grade --print-course --course "${2:-cse351}" >built-in.ini
    sed "$1" built-in.ini >my.ini
    ! cmp -s built-in.ini my.ini || fail "the edit changed nothing: $1"
}

# grade ARGUMENTS...: on set/, into out/.
grade() {
    [[ -d set ]] || traces
    heapmark 0 grade --traces set -o out "$@"
}

# graded SUBMISSION COLUMN...: those cells of grades.csv, parted by spaces.
graded() {
    local column values=()
    for column in "${@:2}"; do
        values+=("$(cells out/grades.csv "$column" "submission=$1")")
    done
    echo "${values[*]}"
}

# as_student FEEDBACK LABEL STATUS FILE...: in a new lab folder with those files, pastes the files
# that the feedback gives, and runs its first command with that label. It has no path of ours.
as_student() {
    local script
    script=$(sed -n '/^cat >/,/^END$/p' "$1" && sed -n "s/^  $2: //p" "$1" | head -n 1)
    [[ $script == *heapmark* ]] || fail "$1 has no command: $2"
    rm -rf student
    mkdir -p student/bin student/lab
    ln -s "$HEAPMARK" student/bin/heapmark
    cp -r "${@:4}" student/lab
    PATH=$PWD/student/bin:$PATH run "$3" env -C student/lab bash -ec "$script"
}
