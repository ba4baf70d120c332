# shellcheck shell=bash
# Takes the examples out of the plugin guide, so that tests run just what a reader sees.

# guide_blocks HEADING LANGUAGE: the blocks in that language under that heading.
guide_blocks() {
    awk -v heading="## $1" -v fence="\`\`\`$2" '/^## / { here = $0 == heading }
        /^```/ { on = $0 == fence; next } here && on' "$ROOT/docs/plugins.md"
}

# follow_guide HEADING: runs its commands.
follow_guide() {
    guide_blocks "$1" sh >steps.sh
    grep -q heapmark steps.sh || fail "the guide has no steps under $1"
    PATH=${HEAPMARK%/*}:$PATH run 0 bash -e steps.sh
}
