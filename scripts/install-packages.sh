#!/bin/sh
# Installs the Debian packages that are missing for the named groups: build, plots, baselines,
# apps, grading, test, lint, perf, fuzz.
# With NO_INSTALL set, it only names them. Plots, baselines, apps and grading can be done without.
set -eu

missing=
is_essential=false

need() {
    missing="$missing $1"
    case $group in
    build | test | lint | perf | fuzz) is_essential=true ;;
    esac
}

need_program() {
    command -v "$1" >/dev/null 2>&1 || need "$2"
}

# The compiler is asked, not dpkg, so that a library installed any other way counts.
need_header() {
    # shellcheck disable=SC2086 # CC and CPPFLAGS may each be several words
    echo "#include <$1>" | ${CC:-cc} ${CPPFLAGS:-} -E -x c - >/dev/null 2>&1 || need "$2"
}

need_library() {
    PATH=$PATH:/sbin ldconfig -p 2>/dev/null | grep -qF "$1" || need "$2"
}

find_missing_32_bit() {
    if ! echo '#include <errno.h>' | gcc -m32 -E - >/dev/null 2>&1; then
        need gcc-multilib
    fi
    # Until its loader is installed, there is no telling whether this kernel runs 32-bit programs.
    if ! /lib/ld-linux.so.2 --version >/dev/null 2>&1; then
        need_program qemu-i386 qemu-user
    fi
}

find_missing() {
    case $group in
    build)
        need_program cc gcc
        need_header stdio.h libc6-dev
        need_header csv.h libcsv-dev
        need_header archive.h libarchive-dev
        need_header ini.h libinih-dev
        need_header jansson.h libjansson-dev
        need_header seccomp.h libseccomp-dev
        need_header yaml.h libyaml-dev
        ;;
    plots)
        if ! command -v gnuplot >/dev/null 2>&1; then
            need gnuplot-nox
            need fonts-dejavu-core
        fi
        ;;
    baselines)
        need_library libjemalloc.so.2 libjemalloc2
        need_library libmimalloc.so libmimalloc-dev
        need_library libtcmalloc_minimal.so.4 libtcmalloc-minimal4
        ;;
    apps)
        need_program hyperfine hyperfine
        need_program sqlite3 sqlite3
        need_program python3 python3
        need_program jq jq
        need_program perl perl
        ;;
    grading)
        need_program bwrap bubblewrap
        need_program gcc gcc
        need_program clang clang
        need_program gdb gdb
        need_program valgrind valgrind
        if [ "$(uname -m)" = x86_64 ]; then
            find_missing_32_bit
        fi
        ;;
    test)
        need_program valgrind valgrind
        need_program g++ g++
        need_program zstd zstd
        need_program pkg-config pkg-config
        need_program jq jq
        need_program zip zip
        need_program unzip unzip
        need_program gnuplot gnuplot-nox
        need_header cmocka.h libcmocka-dev
        need_program pgrep procps
        need_program script bsdutils
        ;;
    perf)
        need_program heaptrack heaptrack
        ;;
    fuzz)
        need_program clang clang
        runtime=$(clang -print-runtime-dir 2>/dev/null || true)
        ls "$runtime"/libclang_rt.fuzzer* >/dev/null 2>&1 || need libclang-rt-dev
        ;;
    lint)
        need_program gcc gcc
        need_program clang clang
        need_program clang-format clang-format
        need_program clang-tidy clang-tidy
        need_program shellcheck shellcheck
        ;;
    *)
        echo "$0: unknown group '$group'" >&2
        exit 2
        ;;
    esac
}

give_up() {
    echo "Not installed: $1. To install by hand:" >&2
    echo "  ${sudo}apt-get install$missing" >&2
    if $is_essential; then
        exit 1
    fi
    echo "Going on without them." >&2
    exit 0
}

for group in "$@"; do
    find_missing
done
[ -n "$missing" ] || exit 0

sudo=
[ "$(id -u)" -eq 0 ] || sudo='sudo '
case ${NO_INSTALL:-0} in
0) ;;
*) give_up "NO_INSTALL is set" ;;
esac
command -v apt-get >/dev/null 2>&1 || give_up "this system has no apt-get"
[ -z "$sudo" ] || command -v sudo >/dev/null 2>&1 || give_up "you are not root, and there is no sudo"

update="${sudo}apt-get update -qq"
install="${sudo}env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends$missing"
echo "Installing what is missing (NO_INSTALL=1 prevents this):" >&2
echo "  $update" >&2
echo "  $install" >&2
# One unreachable source fails the update, but the install may still work.
$update >&2 || true
$install >&2 || give_up "apt-get failed"
