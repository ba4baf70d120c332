#!/bin/sh
# The step "build" makes STEM.so of STEM.c in the working folder, and lists its symbols in
# STEM.symbols. The step "relink" makes it again, with STEM.banned.c and the system's libraries.
# It ends as the tool that failed did, so the caller can tell an error from a tool that was killed.
# CARE is "plain"; or "watch", to learn that of gcc's own children too; or "margin", which also
# leaves some of the machine's memory unused, to prove that a larger file would have had enough.
# Usage: build.sh STEP CARE CPU_SECONDS BITS STEM ADAPTER COMPILER FLAG...
# shellcheck disable=SC3045 # dash and bash both have these forms of ulimit
set -eu

step=$1 care=$2 seconds=$3 bits=$4 stem=$5 adapter=$6
shift 6

# lower LIMIT VALUE MARGIN: never raises a limit that the machine has set.
lower() {
    value=$(ulimit "$1")
    [ "$care" != margin ] || [ "$value" = unlimited ] || value=$((value > $3 ? value - $3 : 0))
    if [ "$value" = unlimited ] || [ "$value" -gt "$2" ]; then
        value=$2
    fi
    ulimit "$1" "$value"
}

# The soft limit on time comes first, since its signal, unlike the hard one's, says what it is.
# The limit on data is below any machine's memory, so that no file can make the kernel kill a tool.
ulimit -c 0
lower -t $((seconds + 5)) 0
ulimit -S -t "$seconds" 2>&- || :
lower -v 2097152 32768
lower -d 262144 32768
lower -f 131072 0

# gcc exits with 1 when its cc1 or as is killed, as it does for an error in the file.
if [ "$care" != plain ] && specs=$("$1" -dumpspecs 2>&1) && [ -n "$specs" ]; then
    rm -f .killed
    # shellcheck disable=SC2016 # for the shell that runs .watch
    echo '"$@"; s=$?; [ $s -le 128 ] || echo $s >.killed; exit $s' >.watch
    set -- "$@" -wrapper /bin/sh,.watch
    trap '[ ! -s .killed ] || exit "$(cat .killed)"' EXIT
else
    set -- "$@" -pipe # quicker, but gcc would watch only the first program of the pipe
fi

if [ "$step" = relink ]; then
    set -- "$@" -fno-builtin -g0 "$stem.banned.c"
else
    "$@" -c "$stem.c" -o "$stem.o"
    # Told the format, nm does not spend a twentieth of a second loading compiler plugins.
    nm --portability --target="elf$bits-little" "$stem.o" >"$stem.symbols"
fi
if [ "$step" = relink ] || [ "$bits" = 32 ]; then
    "$@" -w -shared -static-libgcc -Wl,-z,defs,--as-needed "$stem.o" "$adapter" -lm -o "$stem.so"
else
    # Reading the libraries takes as long as compiling, and the worker has libc loaded already.
    ld -shared --eh-frame-hdr --require-defined=mm_init --require-defined=mm_malloc \
        --require-defined=mm_free "$stem.o" "$adapter" -o "$stem.so"
fi
