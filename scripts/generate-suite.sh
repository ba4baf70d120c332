#!/bin/sh
# Writes the project's trace suite. Usage: generate-suite.sh HEAPMARK FOLDER
#
# The traces are short, so that a default run can time even the slowest designs: those that search
# every block, and those that make a system call for each request.
set -eu

heapmark=$1
folder=$2

trace() {
    name=$1
    shift
    "$heapmark" trace generate "$@" -o "$folder/$name.rep"
}

trace tiny-random random --seed 1 --requests 12 --max-size 200 --weight 0
trace tiny-coalescing coalescing --seed 2 --requests 16 --min-size 16 --max-size 100 --weight 0
trace tiny-mixed mixed --seed 3 --requests 20 --max-size 500 --weight 0

trace coalescing coalescing --seed 11 --requests 8000
trace random random --seed 12 --requests 8000
trace alternating alternating --requests 9000
trace realloc realloc --seed 14 --requests 6000
trace mixed mixed --seed 15 --requests 10000
trace power-law power-law --seed 16 --requests 16000
trace ramp ramp --seed 17 --requests 12000
trace peaks peaks --seed 18 --requests 12000
trace plateau plateau --seed 19 --requests 12000

# Weight 0 keeps these out of the course-style ranking.
threaded() {
    mkdir -p "$folder/threads"
    "$heapmark" trace generate "$@" --weight 0 --requests 16000 |
        zstd -19 --quiet --force -o "$folder/threads/$1.rep.zst"
}

threaded producer --seed 21
threaded bursts --seed 22
threaded relay --seed 23
