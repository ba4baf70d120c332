#!/bin/sh
# Gradescope runs this once, as root, to build the autograder's image.
set -eu
cd "$(dirname "$0")"

if ! command -v make >/dev/null 2>&1; then
    apt-get update
    DEBIAN_FRONTEND=noninteractive apt-get install -y make
fi
heapmark/scripts/install-packages.sh build grading
make -C heapmark -j2 programs
