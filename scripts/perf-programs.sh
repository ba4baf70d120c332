#!/usr/bin/env bash
# Holds the fresh figure against eighteen real programs that are not in the suite. For each it prints
# the rank correlation of the fresh time with the program's own, over the allocators that finish
# both, and how often the fresh time predicts the program's within 10%. The prediction is the
# program's time on glibc, plus what the allocator's fresh replay takes longer than glibc's.
# The lines after the first fifteen, and after the last three, are for those programs together, by
# geometric means, as bench and apps rank them.
# Usage: perf-programs.sh BUILD
set -euo pipefail

build=$(realpath "$1")
heapmark=$build/heapmark
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# All but implicit, list and mmap-only, which are easy to rank and long to wait for.
mapfile -t allocators < <(printf -- '--allocator=%s\n' bins buddy explicit fibonacci glibc hybrid \
    jemalloc mimalloc minimal pad quick seglist slab stack tcmalloc tlsf tree)

# columns FILE COLUMN...: those of the rows that are ok, side by side.
columns() {
    local column
    for column in "${@:2}"; do
        "$build/tests/tools/csv_cells" "$1" "$column" status=ok >"cells-$column"
    done
    shift
    paste "${@/#/cells-}" | sort
}

# report NAME: reads lines of an allocator, a program's time and its fresh time.
report() {
    awk -v name="$1" '
        $1 == "glibc" { base_real = $2; base_fresh = $3; next }
        { real[$1] += log($2); fresh[$1] += log($3); pairs++
          error = (base_real + $3 - base_fresh) / $2 - 1; near += error * error < 0.01
          real[$1] -= log(base_real); fresh[$1] -= log(base_fresh) }
        END {
            real["glibc"] = fresh["glibc"] = 0
            for (a in real) {
                gap = 0
                for (b in real) gap += (real[b] < real[a]) - (fresh[b] < fresh[a])
                squares += gap * gap; count++
            }
            printf "%-10s rank correlation %.2f; %d of %d within 10%%\n",
                   name, 1 - 6 * squares / (count * (count * count - 1)), near, pairs
        }'
}

# sitting NAME COMMAND...: prints lines of an allocator, its fastest, mean and fresh time.
sitting() {
    "$heapmark" apps "${allocators[@]}" --runs 10 -o "$1-apps" -- "${@:2}" >/dev/null 2>&1 || true
    PATH=/nonexistent "$heapmark" bench "${allocators[@]}" --timeout 3 --budget 0.3 --heap-maps none \
        -o "$1-bench" "$1.rep" >/dev/null 2>&1 || true
    columns "$1-apps/apps.csv" allocator fastest_seconds mean_seconds >real
    columns "$1-bench/results.csv" allocator ops fresh_ops_per_second | join real - |
        awk '{ print $1, $2, $3, $4 / $5 }'
}

# pool least|mean: from the sittings' lines to those that report reads, with glibc's first.
pool() {
    awk -v how="$1" '
        function add(times, time) {
            if (how == "mean") times[$1] += (time - times[$1]) / sittings[$1]
            else if (sittings[$1] == 1 || time < times[$1]) times[$1] = time
        }
        { sittings[$1]++; add(real, how == "mean" ? $3 : $2); add(fresh, $4) }
        END { for (a in sittings) print a != "glibc", a, real[a], fresh[a] }' sittings |
        sort | cut -d ' ' -f 2-
}

# measure NAME COMMAND...: in turns, since the machine's speed changes from minute to minute.
measure() {
    "$heapmark" trace record -o "$1.rep" -- "${@:2}" >/dev/null 2>&1
    for _ in {1..3}; do
        sitting "$@"
    done >sittings
    pool least | tee -a all-least | report "$1"
    pool mean >>all-mean
}

# Reports on the programs since it was last called: by their fastest runs, and by their means.
sum_up() {
    report together <all-least
    report 'by means' <all-mean
    rm all-least all-mean
}

{
    echo '<text>'
    seq 30000 | sed 's|.*|<line n="&"><w>a&</w><w>b</w></line>|'
    echo '</text>'
} >text.xml
measure xmllint xmllint --xpath 'count(//line[contains(w, "7")])' text.xml

for i in {1..200}; do
    echo "int f$i(int *p, int n) { int s = $i; for (int j = 0; j < n; j++) s += p[j] % $i; return s; }"
done >input.c
measure cppcheck cppcheck --quiet input.c

# shellcheck disable=SC2016 # the program expands its own script
measure bash bash -c 'declare -A seen; for i in {1..15000}; do seen[k$((i * 7919 % 5003))]+="$i "; done; echo ${#seen[@]}'

cat >input.lua <<'END'
local function tree(depth)
    return depth == 0 and {} or { tree(depth - 1), tree(depth - 1), name = "n" .. depth }
end
local kept, words = {}, {}
for i = 1, 60 do
    kept[i % 8] = tree(10)
    for j = 1, 500 do words[(i * j * 7919) % 9001] = ("w%d-%d"):format(i, j):rep(j % 5 + 1) end
end
print(#kept)
END
measure lua5.4 lua5.4 input.lua

seq 40000 | awk '{ printf "pushdef(`m%d\047, `$1 %d m%dx\047)m%d(%d)\n", $1 * 7919 % 4001, $1, $1, $1 * 7919 % 4001, $1 }' >input.m4
measure m4 m4 input.m4

{
    # shellcheck disable=SC2016 # ninja expands these
    printf 'rule cc\n  command = cc -c $in -o $out\n'
    seq 20000 | awk '{ printf "build objects/part%d/file%d.o: cc | objects/part%d/file%d.o\n", $1 % 50, $1, int($1 / 2) % 50, int($1 / 2) }'
    echo 'build objects/part0/file0.o: phony'
} >build.ninja
measure ninja ninja -t commands

{
    seq 6000 | awk '{ printf "V%d := $(patsubst %%.c,%%.o,a%d.c b%d.c)\nt%d: t%d $(V%d)\n\t@: %d\na%d.o b%d.o:\n", $1, $1, $1, $1, $1 / 2, $1, $1, $1, $1 }'
    echo 't0:'
} >input.mk
MAKEFLAGS='' measure make make -n -f input.mk t5000

seq 12000 | sed 's/.*/Line & of a text that is filled, hyphenated and adjusted to both margins./' >input.roff
measure troff troff -Tascii input.roff

measure gdb gdb -batch -readnow "$heapmark"

{
    printf 'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n\n'
    seq 30000 | awk '{ printf "#: f%d.c:%d\nmsgid \"text %d\"\nmsgstr \"Wort %d\"\n\n", $1 % 50, $1, $1, $1 * 7 }'
} >input.po
measure msgfmt msgfmt -o /dev/null input.po

cat >input.vim <<'END'
let seen = {}
for i in range(30000)
    let seen['k' . (i * 7919 % 10007)] = [i, repeat('x', i % 40), {'n': i}]
endfor
call sort(keys(seen))
qa!
END
measure vim vim -u NONE -i NONE -es -S input.vim

# shellcheck disable=SC2016 # the program expands its own script
measure dash dash -c 'i=0; while [ $i -lt 40000 ]; do v=v$((i * 7919 % 5003)); eval "$v=\"\$$v $i\""; i=$((i + 1)); done'

cat >input.awk <<'END'
BEGIN {
    for (i = 0; i < 60000; i++) {
        split(i " w" i * 7919 % 9973 " " i % 13, fields)
        seen[fields[2]][fields[3]] = seen[fields[2]][fields[3]] fields[1] ","
    }
    print asorti(seen, words)
}
END
measure gawk gawk -f input.awk

cat >input.xsl <<'END'
<stylesheet xmlns="http://www.w3.org/1999/XSL/Transform" version="1.0">
  <template match="line[@n mod 4 = 0]">
    <element name="p" namespace=""><value-of select="concat(w[2], ' ', w[1])"/></element>
  </template>
</stylesheet>
END
measure xsltproc xsltproc input.xsl text.xml

head -n 40 input.c >short.c
measure clang clang -O1 -S -o - short.c

sum_up

# These took no part in the design of the fresh pass. Replace any that comes to.

seq 20000 | awk '{ print $1, $1 * 7919 % 1009 }' >input.dat
# shellcheck disable=SC2016 # the program expands its own script
measure gnuplot gnuplot -e 'set terminal svg; plot "input.dat" using 1:(sin($2) + int($1) % 7):(sprintf("p%d", $2)) with labels'

{
    seq 300 | sed 's/.*/%token T&/'
    echo '%%'
    seq 299 | awk '{ printf "e%d: e%d T%d e%d { $$ = $1 + $3; } | e%d;\n", $1, $1, $1, $1 + 1, $1 + 1 }'
    echo "e300: T300 | '(' e1 ')';"
} >input.y
measure bison bison -Dlr.type=ielr -fsyntax-only input.y

seq 1200 | awk 'BEGIN { print "digraph {" } { print "n" int($1 / 3), "-> n" $1 ";" } END { print "}" }' >input.dot
measure dot dot -Tsvg input.dot

sum_up
