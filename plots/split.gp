# The heap at its peak, split into payload, overhead and free space, for each allocator.
# To draw split.svg and split.png again from the CSV files in a results folder's plot-data/:
#
#     cd results && gnuplot ../plots/split.gp

name = "split"
heading = "The heap at its peak"
load ARG0[1:strlen(ARG0) - strlen("split.gp")] . "page.gp"
stats marks using "unknown" nooutput
part_count = STATS_max > 0 ? 4 : 3

set xrange [0:1]
set yrange [frame_bottom:frame_top]
unset border
set tics nomirror scale 0 textcolor rgb muted
set xtics ("0%%" 0, "25%%" 0.25, "50%%" 0.5, "75%%" 0.75, "100%%" 1)
unset ytics
unset key
set style fill solid noborder

parts = "payload overhead free unknown"
titles = "payload overhead free 'overhead or free: no walk of the blocks'"
colours = payload_colour . " " . overhead_colour . " " . free_colour . " " . unknown_colour
do for [i = 1:part_count] {
    eval swatch(frame_left + word("0 85 178 240", i), frame_top - 18, word(colours, i), \
        word(titles, i))
}

share(part) = column(word(parts, part))
middle(part) = (sum [k = 1:part] share(k)) - share(part) / 2
text(part) = share(part) < 0.05 ? "" : \
    sprintf("%.0f%%%s", 100 * share(part), column("rss") > 0 ? "*" : "")

do for [t = 1:|Terminals|] {
    eval Terminals[t]
    plot for [i = 1:part_count] marks using (middle(i)):"y":(share(i) / 2):(9) with boxxyerror \
            fillcolor rgb word(colours, i), \
        for [i = 1:part_count] marks using (middle(i)):"y":(text(i)) with labels font sans(11) \
            textcolor rgb (i == 1 ? "#ffffff" : "#000000")
    unset output
}
