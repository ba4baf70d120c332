#!/bin/sh
# Builds STEM.c in the working folder into STEM.so, and lists its symbols in STEM.symbols.
# STEM.banned.c, if it is there, is linked in as well.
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
exec "$@" -w -shared -static-libgcc -Wl,-z,defs,--as-needed "$stem.o" "$adapter" -lm -o "$stem.so"
