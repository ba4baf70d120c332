#!/bin/sh
# Prints heapmark.1, made from the commands' own help so that the two cannot differ.
# Usage: make-man-page.sh HEAPMARK
set -eu

heapmark=$1

commands_of() {
    "$heapmark" "$@" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'
}

# Prose is filled; indented lines, which are tables and examples, stay as they are.
section() {
    echo ".SS heapmark $*"
    "$heapmark" "$@" --help | sed 's/\\/\\e/g; s/-/\\-/g; s/^/\\\&/' | awk '
        $0 == "\\&" { print ".PP"; next }
        /^\\&  +(\\-[a-zA-Z], )?\\-\\-/ {
            sub(/^\\& +/, ""); gap = match($0, /  +/)
            print ".TP\n\\fB" substr($0, 1, gap - 1) "\\fR\n\\&" substr($0, gap + RLENGTH); next }
        /^\\& / { sub(/^\\& +/, "\\\\\\&"); print ".RS 2\n" $0 "\n.RE"; next }
        { print }' | sed 's/^\\\\&/\\\&/'
}

cat <<END
.TH HEAPMARK 1 "" "$("$heapmark" --version)"
.SH NAME
heapmark \\- benchmark memory allocators on traces, and grade malloc labs
.SH SYNOPSIS
.B heapmark
.I COMMAND
.RI [ ARGUMENTS ]
.SH DESCRIPTION
heapmark replays malloc, realloc and free traces against allocators, checks every block that they
return, and writes throughput and peak utilization to CSV and plots.
.SH COMMANDS
END
for command in $(commands_of); do
    subcommands=$(commands_of "$command")
    [ -n "$subcommands" ] || section "$command"
    for subcommand in $subcommands; do
        section "$command" "$subcommand"
    done
done
cat <<'END'
.SH EXIT STATUS
0 if all is well, 1 if an allocator failed, and 2 for bad usage or input.
.SH ENVIRONMENT
.TP
.B CC
The compiler for a plugin that is given as a .c file.
.TP
.B NO_COLOR
Turns colour off.
.TP
.B TMPDIR
Where scratch files go.
.SH SEE ALSO
The manual is in share/doc/heapmark, and the plugin ABI in include/heapmark/plugin.h, under the
prefix of the installation.
END
