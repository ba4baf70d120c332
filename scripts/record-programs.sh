#!/usr/bin/env bash
# Records the suite's traces of whole programs. Usage: record-programs.sh HEAPMARK FOLDER
#
# Each run is 100,000 to 500,000 requests with several MB live: too long for a processor to learn,
# and short enough for make bench. Five are the programs of scripts/apps/, two of them on smaller
# inputs. Another version of a program gives another trace, so the files are kept in git.
set -euo pipefail
export PATH=/usr/bin:/bin

heapmark=$(realpath "$1")
folder=$(realpath "$2")
apps=$(realpath "$(dirname "$0")/apps")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# record NAME COMMAND...: keeps the longest trace of its processes, with weight 0, so that it stays
# out of the course-style ranking.
record() {
    rm -f out*.rep
    env -i PATH="$PATH" LC_ALL=C PERL_HASH_SEED=1 "$heapmark" trace record -o out.rep -- \
        env "${@:2}" >output
    sed '1s/.*/0/' "$(wc -l out*.rep | grep -v total | sort -n | awk 'END { print $2 }')" |
        zstd -19 --quiet --force -o "$folder/$1.rep.zst"
}

# record_app NAME APP [SED_SCRIPT]: the script makes the app's input smaller.
record_app() {
    local command
    sed "${3:-}" "$apps/$2.sh" | sh
    mapfile -t command <command.txt
    record "$1" "${command[@]}"
}

record_app cc1 gcc
record_app jq jq 's/range(8000)/range(6000)/'
record_app perl perl 's/150000/60000/'
record_app python3 python3 's/range(60)/range(14)/'
record_app sqlite3 sqlite3

for i in {1..220}; do
    echo "template <class T> struct box$i { std::vector<T> items; int find(const T &x) const {" \
        "for (int i = 0; i < $i; i++) if (items[i] == x || near(items[i], x, $i)) return i;" \
        "return -1; } };"
done >boxes.cc
record clang-format clang-format --style=LLVM boxes.cc

cat >lists.cmake <<'END'
foreach(i RANGE 2500)
    math(EXPR key "${i} * 7919 % 1009")
    string(REPEAT "item-${i} " 100 text)
    list(APPEND group_${key} "${text}")
endforeach()
END
record cmake cmake -P lists.cmake
