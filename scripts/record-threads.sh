#!/usr/bin/env bash
# Records the suite's traces of threaded programs. Usage: record-threads.sh HEAPMARK FOLDER
#
# make bench replays each some two hundred times, so each is kept under 65,000 requests, 15 MB and
# 3,000 switches of thread. No two recordings are the same, so the files are kept in git.
# shellcheck disable=SC2016 # Perl expands its own variables
set -euo pipefail
export PATH=/usr/bin:/bin

heapmark=$(realpath "$1")
folder=$(realpath "$2")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# record NAME COMMAND...: with weight 0, so that it stays out of the course-style ranking.
record() {
    env -i PATH="$PATH" LC_ALL=C PERL_HASH_SEED=1 "$heapmark" trace record --full -o out.rep -- \
        env "${@:2}" >output
    sed '1s/.*/0/' out.rep | zstd -19 --quiet --force -o "$folder/$1-threads.rep.zst"
}

# Six workers stay alive and take turns. The main thread frees what they hand it.
cat >pool.py <<'END'
import _thread

def taken_lock():
    lock = _thread.allocate_lock()
    lock.acquire()
    return lock

def work(turn):
    while turn.acquire():
        pages = [text[:size] for size in sizes]
        replies.append(pages[::16])
        del pages
        done.release()

text, sizes = "x" * 4000, [600 + i * 7919 % 3000 for i in range(450)]
replies, done, turns = [], taken_lock(), [taken_lock() for _ in range(6)]
for turn in turns:
    _thread.start_new_thread(work, (turn,))
for turn in turns * 2:
    turn.release()
    done.acquire()
    del replies[:-3]
END
record python3 PYTHONMALLOC=malloc PYTHONHASHSEED=0 python3 -S pool.py

# The main thread clones an interpreter for each worker, and frees it once the worker has exited.
# The nap lets the two workers of a wave overlap on any machine.
record perl perl -Mthreads -e 'sub fill { my %h; $h{$_} = "v" x (500 + $_ * 7919 % 2000) for 1 .. 700;
    select undef, undef, undef, 0.01 }
    for (1 .. 2) { $_->join for map { threads->create(\&fill) } 1 .. 2 }'

# Four threads search a commit at once, and each unpacks files into buffers of its own.
git init --quiet --initial-branch=main files
awk 'BEGIN { for (f = 1; f <= 1000; f++) {
                 for (i = 0; i < (f % 250 == 0 ? 70000 : 10 + f * 7919 % 200); i++) print "line", f * i >("files/" f)
                 close("files/" f) } }'
git -C files add .
git -C files -c user.name=a -c user.email=a@example.org commit --quiet --message=files
git -C files repack -a -d --quiet
record git git -C files grep --threads=4 --count 777 HEAD
