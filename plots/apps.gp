# Time and peak resident memory of real programs on each allocator, as ratios to glibc's.
# To draw apps.svg and apps.png again from the CSV files in a results folder's plot-data/:
#
#     cd results && gnuplot ../plots/apps.gp

name = "apps"
heading = "Real programs"
load ARG0[1:strlen(ARG0) - strlen("apps.gp")] . "page.gp"

set xrange [frame_left:frame_right]
set yrange [frame_bottom:frame_top]
unset border
unset tics
unset key

# The colours for time, memory, glibc and a failure (no bar), then for bars that are cut short.
array Fill[8] = [0x4a9bd1, 0xe69f00, 0x9aa3ad, 0xffffff, 0xb7d7ed, 0xf5d999, 0x9aa3ad, 0xffffff]
failure = 3

do for [t = 1:|Terminals|] {
    eval Terminals[t]
    plot marks using "end":"y":"zero":"end":(column("y") - 6.5):(column("y") + 6.5): \
            (Fill[1 + int(column("kind") + 4 * column("cut"))]) \
            with boxxyerror fillstyle solid noborder linecolor rgb variable, \
        marks using "one":(column("y") - 9.5):(0):(column("kind") == failure ? 0 : 19) \
            with vectors nohead linewidth 0.7 linecolor rgb muted, \
        marks using "low":"y":(column("high") - column("low")):(0) \
            with vectors nohead linewidth 1.2 linecolor rgb ink, \
        marks using (column("high") > column("one") ? column("high") + 5 : column("one") + 5): \
            "y":"text":(column("kind") == failure ? 0xc2410c : 0x1f2933) \
            with labels left font sans(11) textcolor rgb variable
    unset output
}
