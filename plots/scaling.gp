# How each allocator's throughput grows with its threads, in a panel of its own.
# To draw scaling.svg and scaling.png again from the CSV files in a results folder's plot-data/:
#
#     cd results && gnuplot ../plots/scaling.gp

name = "scaling"
heading = "Speedup with more threads"
load ARG0[1:strlen(ARG0) - strlen("scaling.gp")] . "page.gp"

set xrange [0:width]
set yrange [height:0]
unset border
unset tics
unset key

mean_colour = "#0072b2"
trace_colour = "#9cc7e2"
ideal_colour = "#e69f00"
crowded_colour = "#eceef0"
eval stroke(24.0, 58.0, mean_colour, "mean")
eval stroke(104.0, 58.0, trace_colour, "each trace")
eval stroke(214.0, 58.0, ideal_colour, "ideal on these cores")
eval swatch(376.0, 58.0, crowded_colour, "more threads than cores")

# A mark goes from x, y to x2, y2. Its kind is 1 for a shaded box, 2 to 5 for a line, 6 for a point.
colours = "- #d5dae0 " . ideal_colour . " " . trace_colour . " " . mean_colour
widths = "- 1 1.5 1 2"
x_if(kind) = $1 == kind ? $2 : NaN

do for [t = 1:|Terminals|] {
    eval Terminals[t]
    plot marks using (x_if(1)):3:2:4:3:5 with boxxyerror fillstyle solid noborder \
            fillcolor rgb crowded_colour, \
        for [k = 2:5] marks using (x_if(k)):3:($4 - $2):($5 - $3) with vectors nohead \
            linewidth real(word(widths, k)) linecolor rgb word(colours, k), \
        marks using (x_if(6)):3 with points pointtype 7 pointsize 0.55 * point_scale \
            linecolor rgb mean_colour
    unset output
}
