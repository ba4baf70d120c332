# shellcheck shell=bash
# The package script, against stand-ins for the system's tools.

# stand_in NAME BODY
stand_in() {
    mkdir -p bin
    printf '#!/bin/sh\n%s\n' "$2" >"bin/$1"
    chmod +x "bin/$1"
}

# machine USER_ID: one with a compiler but neither libcsv nor gnuplot.
machine() {
    stand_in id "echo $1"
    # shellcheck disable=SC2016 # for the stand-in to expand
    stand_in cc 'read -r line; [ "$line" != "#include <csv.h>" ]'
    stand_in apt-get 'echo "apt-get $*" >>calls'
    stand_in sudo 'echo sudo >>calls; exec "$@"'
    ln -s "$(command -v env)" bin/env
}

# install STATUS GROUP...: FORBID is passed on as NO_INSTALL.
install() {
    run "$1" env -i PATH="$PWD/bin" "NO_INSTALL=${FORBID:-}" "$ROOT/scripts/install-packages.sh" "${@:2}"
}

test_root_installs_what_is_missing_and_says_so_first() {
    machine 0
    install 0 build plots
    like "$(tail -n 1 calls)" 'apt-get install * libcsv-dev gnuplot-nox*'
    has stderr "$(tail -n 1 calls)"
    lacks calls sudo
    lacks calls gcc
}

test_a_user_installs_through_sudo() {
    machine 1000
    install 0 build
    equal "$(grep -c sudo calls)" 2
    has stderr 'sudo apt-get update'
}

test_no_install_only_names_the_packages() {
    machine 1000
    FORBID=1 install 1 build
    has stderr 'sudo apt-get install libcsv-dev'
    FORBID=1 install 0 plots
    has stderr 'Going on without them'
    [[ ! -e calls ]] || fail "it ran $(cat calls)"
}

test_nothing_missing_runs_nothing() {
    machine 0
    stand_in gnuplot true
    install 0 plots
    [[ ! -e calls && ! -s stderr ]] || fail "it was not silent"
}

test_without_apt_it_names_the_dnf_packages_and_the_portable_folder() {
    machine 1000
    rm bin/apt-get
    install 1 build plots
    has stderr 'sudo dnf install libcsv-devel gnuplot dejavu-sans-fonts'
    has stderr 'make portable'
    lacks stderr 'apt-get install'
}

test_without_root_it_names_the_portable_folder() {
    machine 1000
    rm bin/sudo
    install 1 build
    has stderr 'make portable'
}
