#!/usr/bin/env bash
# Records the real-* traces of the suite. Usage: record-workloads.sh HEAPMARK FOLDER
#
# The inputs are made here, and are small, so that each whole run is 5,000 to 20,000 requests with
# at most 4,000 blocks and 8 MB live: the slowest designs must finish, and in a lab's 20 MiB heap.
# Another version of a program gives another trace, so the files are kept in git.
# shellcheck disable=SC2016 # the recorded programs expand their own scripts
set -euo pipefail

heapmark=$(realpath "$1")
folder=$(realpath "$2")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# Runs a command without the user's settings, and with fixed seeds and dates.
plainly() {
    env -i PATH=/usr/bin:/bin LC_ALL=C PERL_HASH_SEED=1 GIT_CONFIG_NOSYSTEM=1 \
        GIT_{AUTHOR,COMMITTER}_{NAME=a,EMAIL=a@example.org,DATE=2020-01-01T00:00:00Z} "$@"
}

# record NAME COMMAND...
record() {
    plainly "$heapmark" trace record -o "$1.rep" -- "${@:2}" >output
    cp "$1.rep" "$folder/real-$1.rep"
}

# words COUNT SEED: lines of one to eight words.
words() {
    awk -v count="$1" -v state="$2" '
        function pick(n) { state = state * 16807 % 2147483647; return state % n }
        BEGIN { while (count--) {
            line = ""
            for (n = 1 + pick(8); n > 0; n--) line = line sprintf(" w%x", pick(1 + pick(600)))
            print substr(line, 2)
        } }'
}

record_cc1() {
    cat >sum.c <<'END'
struct node { struct node *next; long value; };
long sum(const struct node *n) { long s = 0; for (; n; n = n->next) s += n->value; return s; }
END
    record cc1 "$(gcc -print-prog-name=cc1)" -quiet -nostdinc -O1 sum.c -o sum.s
}

record_perl() {
    words 300 1 >text
    record perl perl -ne 'my @w = split; $n{$_}++, $at{$_} .= "$. " for @w; my %u = map { $_ => 1 } @w;
        END { print "$_ $n{$_} $at{$_}\n" for sort keys %n }' text
}

record_sqlite3() {
    {
        echo 'CREATE TABLE t(id INTEGER PRIMARY KEY, line TEXT); CREATE INDEX by_line ON t(line);'
        words 110 2 | sed "s/.*/INSERT INTO t(line) VALUES ('&');/"
        echo 'INSERT INTO t(line) SELECT a.line || b.line FROM t a, t b WHERE b.id <= 10;'
        echo 'SELECT substr(line, 1, 3), count(*), group_concat(id) FROM t GROUP BY 1 ORDER BY 2;'
    } >script.sql
    record sqlite3 sqlite3 -init /dev/null :memory: <script.sql
}

record_git() {
    plainly git init -q -b main history
    local commit
    for commit in {1..50}; do
        words 12 "$commit" >>"history/file-$((commit % 7))"
        plainly git -C history add .
        plainly git -C history commit -q -m "Change $commit"
    done
    record git git -C history log --patch --stat
}

record_xmllint() {
    words 200 3 | sed 's|[^ ]\+|<w>&</w>|g; s|.*|<line kind="text">&</line>|' >lines
    echo "<text>$(<lines)</text>" >text.xml
    record xmllint xmllint --xpath '//line[count(w) > 3 and contains(., "w1")]/w[last()]' text.xml
}

record_bash() {
    words 18 4 >text
    record bash bash -c 'declare -A seen
        while read -ra line; do for word in "${line[@]}"; do seen[${word^^}]+=x; done; done <text
        echo "${!seen[@]}"'
}

record_bc() {
    record bc bc -l <<<'scale = 70; 4 * a(1); e(1); sqrt(2)'
}

for name in $(compgen -A function record_); do
    "$name"
done
