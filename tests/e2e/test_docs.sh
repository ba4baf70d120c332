# shellcheck shell=bash
# The manual's links, in the checkout and in an installed copy.

# prose PAGE: the page without its code blocks.
prose() {
    awk '/^ *```/ { in_code = !in_code; next } !in_code' "$1"
}

# links PAGE: the target of each link and image, one a line, except for those on the web.
links() {
    # shellcheck disable=SC2016 # the backquotes are Markdown's
    prose "$1" | sed 's/`[^`]*`//g' | grep -oP '(\]\(|^\[[^]]+\]: +)\K[^) ]+' |
        grep -vE '^[a-z]+:' || true
}

# anchors PAGE: the anchor that GitHub gives each heading.
anchors() {
    prose "$1" | sed -nE '/^#+ /{s/^#+ +//; s/[^[:alnum:] _-]//g; s/ /-/g; s/.*/\L&/p}' |
        awk '{ print seen[$0]++ ? $0 "-" seen[$0] - 1 : $0 }'
}

# broken_links FOLDER: "PAGE: LINK" for each link of the manual there that leads nowhere.
broken_links() {
    local page link file
    for page in "$1/README.md" "$1"/docs/*.md; do
        [[ -f $page ]] || echo "${page#"$1"/} is missing"
        links "$page" | while IFS= read -r link; do
            file=${page%/*}/${link%%#*}
            [[ $link != '#'* ]] || file=$page
            if [[ ! -e $file ]] ||
                { [[ $link == *'#'* ]] && ! anchors "$file" | grep -qxF -- "${link#*#}"; }; then
                echo "${page#"$1"/}: $link"
            fi
        done
    done
}

test_a_link_to_a_missing_file_or_heading_is_found() {
    mkdir docs
    cat >README.md <<'END'
# Top
[a](docs/page.md) [b](docs/gone.md) [c](#top) [d](#gone) ![e](gone.png) [f](https://example.org)
[g](docs/page.md#the-labs-heapcsv) [h](docs/page.md#top) [`i`](docs/page.md#comment) `[j](code)`
[k](docs/page.md#twice-1) [l](docs/page.md#twice-2)
[m]: gone.txt
END
    cat >docs/page.md <<'END'
## The lab's `heap.csv`
[a](../README.md#top) [b](README.md)
```sh
# comment
[c](code)
```
## Twice
## Twice
END
    equal "$(broken_links .)" "$(
        printf 'README.md: %s\n' docs/gone.md '#gone' gone.png docs/page.md#{top,comment,twice-2} gone.txt
        echo 'docs/page.md: README.md'
    )"
}

test_every_link_in_the_checkout_resolves() {
    ! is_sanitized || skip "the plain build covers it"
    equal "$(broken_links "$ROOT")" ''
}

test_every_link_in_an_installed_copy_resolves() {
    ! is_sanitized || skip "the plain build covers it"
    run 0 env -C "$ROOT" PREFIX=/usr DESTDIR="$PWD/stage" scripts/install.sh install "$HEAPMARK_BUILD"
    mv stage/usr moved
    equal "$(ls moved/share/doc/heapmark/docs)" "$(ls "$ROOT/docs")"
    equal "$(broken_links moved/share/doc/heapmark)" ''
}
