#!/bin/sh
# The step "build" makes STEM.so of STEM.c in the working folder, and lists its symbols in
# STEM.symbols. The step "relink" makes it again, with STEM.banned.c and the system's libraries.
# Usage: build.sh STEP CPU_SECONDS BITS STEM ADAPTER COMPILER FLAG...
set -eu

# shellcheck disable=SC3045 # dash and bash both have these
ulimit -t "$2" && ulimit -v 2097152 && ulimit -f 131072 && ulimit -c 0
step=$1
bits=$3
stem=$4
adapter=$5
shift 5

if [ "$step" = relink ]; then
    set -- "$@" -fno-builtin -g0 "$stem.banned.c"
else
    "$@" -pipe -c "$stem.c" -o "$stem.o"
    # Told the format, nm does not spend a twentieth of a second loading compiler plugins.
    nm --portability --target="elf$bits-little" "$stem.o" >"$stem.symbols"
fi
if [ "$step" = relink ] || [ "$bits" = 32 ]; then
    exec "$@" -w -shared -static-libgcc -Wl,-z,defs,--as-needed "$stem.o" "$adapter" -lm -o "$stem.so"
fi
# Reading the libraries takes as long as compiling, and the worker has libc loaded already.
exec ld -shared --eh-frame-hdr --require-defined=mm_init --require-defined=mm_malloc \
    --require-defined=mm_free "$stem.o" "$adapter" -o "$stem.so"
