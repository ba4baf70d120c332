#!/bin/sh
# Builds STEM.c in the working folder into STEM.so, and lists its symbols in STEM.symbols.
# If STEM.banned.c is there, it is linked in, and so are the system's libraries.
# Usage: build.sh CPU_SECONDS BITS STEM ADAPTER COMPILER FLAG...
set -eu

# shellcheck disable=SC3045 # dash and bash both have these
ulimit -t "$1" && ulimit -v 2097152 && ulimit -f 131072 && ulimit -c 0
bits=$2
stem=$3
adapter=$4
shift 4

"$@" -pipe -c "$stem.c" -o "$stem.o"
# Told the format, nm does not spend a twentieth of a second loading compiler plugins.
nm --portability --target="elf$bits-little" "$stem.o" >"$stem.symbols"
if [ -e "$stem.banned.c" ]; then
    set -- "$@" -fno-builtin -g0 "$stem.banned.c"
fi
if [ -e "$stem.banned.c" ] || [ "$bits" = 32 ]; then
    exec "$@" -w -shared -static-libgcc -Wl,-z,defs,--as-needed "$stem.o" "$adapter" -lm -o "$stem.so"
fi
# Reading the libraries takes as long as compiling, and the worker has libc loaded already.
exec ld -shared --eh-frame-hdr --require-defined=mm_init --require-defined=mm_malloc \
    --require-defined=mm_free "$stem.o" "$adapter" -o "$stem.so"
