# One heap map. heapmark sets "name" and runs this once for each; heapmark report draws them again.
# NAME-image.bin has a byte for each pixel: 32 x the size class + the shade. The map takes its
# first 160 columns, and the bars of the peak its last 25. See driver/report/plots/heap.c.

heading = "Heap map"
scripts = ARG0[1:strlen(ARG0) - strlen("heap.gp")]
load scripts . "page.gp"
stats marks using (peak_x = column("peak_x"), column("break_bytes")) nooutput
has_break = STATS_max > 0

x_of(request) = 160.0 * request / x_high
load scripts . "time.gp"
set xrange [0:190]
set yrange [0:y_high]
set xtics add ("50%%" 177.5, "100%%" 190)

# Colour-blind readers can tell these hues apart. They are about equally dark, because paleness
# shows how empty a cell is.
colours = "#7b3294 #0072b2 #009e73 #e69f00 #c2410c #5e4028"
sizes = "'under 32 B' '32 to 127 B' '128 to 511 B' '512 B to 4 KiB' '4 to 32 KiB' '32 KiB or more'"
outside = "#dde1e6"
stops = ""
do for [i = 1:6] {
    stops = stops . sprintf("%d '#ffffff', %d '%s', ", 32 * i - 32, 32 * i - 1, word(colours, i))
    eval swatch(108 * i + 24, frame_bottom + 76, word(colours, i), word(sizes, i))
}
eval "set palette defined (" . stops . "192 '" . outside . "')"
set cbrange [0:192]
unset colorbox

eval caption(24, frame_bottom + 76, "Mean block size")
eval caption(24, frame_bottom + 100, "Live payload")
do for [i = 0:4] {
    eval swatch(132 + 54 * i, frame_bottom + 100, \
        word("#ffffff #b0d3e7 #73b1d5 #3b92c4 #0072b2", i + 1), sprintf("%d%%", 25 * i))
}
if (has_break) {
    eval swatch(456, frame_bottom + 100, outside, "above the break")
    eval stroke(584, frame_bottom + 100, ink, "the break")
}

set style rectangle front fillstyle empty border rgb "#9aa3ad" linewidth 1
set object rectangle from 0, 0 to 160, y_high noclip
set object rectangle from 165, 0 to 190, y_high noclip
# White under the dashes keeps them visible on dark cells.
set arrow from peak_x, 0 to peak_x, graph 1 nohead front linecolor rgb "#ffffff"
set arrow from peak_x, 0 to peak_x, graph 1.015 nohead front dashtype 2 linecolor rgb ink
above = screen_y(frame_top - 15)
below = screen_y(frame_bottom + 42)
set label "peak payload" at first (peak_x > 150 ? 150 : peak_x), screen above center font sans(11) \
    textcolor rgb ink
set label "Requests" at first 80, screen below center textcolor rgb ink
set label "Live at the peak" at first 177.5, screen below center textcolor rgb ink
set label "Address" center rotate by 90 textcolor rgb ink at screen screen_x(24.0), graph 0.5

row_bytes = y_high / 128
do for [t = 1:|Terminals|] {
    eval Terminals[t]
    plot "plot-data/" . name . "-image.bin" binary array=(190, 128) format="%uchar" \
            dx=1 dy=row_bytes origin=(0.5, row_bytes / 2) with image, \
        marks using "x":(has_break ? column("break_bytes") : -y_high) with steps \
            linewidth 1.5 linecolor rgb ink
    unset output
}
