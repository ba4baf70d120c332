# shellcheck shell=bash
# What the tests of collectors share.

# gc_cells COLUMN [COLUMN=VALUE]...: from out/gc.csv.
gc_cells() {
    cells out/gc.csv "$@"
}

# distinct COLUMN [COLUMN=VALUE]...: its different values, on one line.
distinct() {
    gc_cells "$@" | sort -u | xargs
}

# broken COLLECTOR FILE SED_SCRIPT: writes broken.c, with that edit to FILE of allocators/collectors.
broken() {
    rm -rf collectors && cp -r "$ROOT/allocators/collectors" .
    sed -i "$3" "collectors/$2"
    ! cmp -s "collectors/$2" "$ROOT/allocators/collectors/$2" || fail "the edit changed nothing: $3"
    sed -i 's,"collectors/,",' collectors/*.h
    cp "collectors/$1.c" broken.c
}
