# The time of one request: three percentiles and the maximum, for each allocator.
# To draw latency.svg and latency.png again from the CSV files in a results folder's plot-data/:
#
#     cd results && gnuplot ../plots/latency.gp

name = "latency"
heading = "Latency of one request"
load ARG0[1:strlen(ARG0) - strlen("latency.gp")] . "page.gp"

set logscale x
set xrange [x_low:x_high]
set yrange [frame_bottom:frame_top]
set border 1 linecolor rgb "#9aa3ad"
set grid xtics linetype 1 linewidth 1 linecolor rgb "#e4e8ec"
set tics nomirror scale 0 textcolor rgb muted
unset ytics
unset key
thousands(power) = power < 0 ? 0 : power > 9 ? 3 : power / 3
set xtics ()
set for [power = floor(log10(x_low) + 0.5):floor(log10(x_high) + 0.5)] xtics \
    add (sprintf("%g %s", 10.0 ** (power - 3 * thousands(power)), \
    word("ns µs ms s", thousands(power) + 1)) 10.0 ** power)

# Shapes differ as well as colours. Smaller marks lie on larger ones, so that equal figures show.
figures = "max p999 p99 p50"
titles = "maximum p99.9 p99 p50"
array Shape[4] = [13, 5, 9, 7]
array Size[4] = [1.5, 0.95, 1.0, 0.65]
colours = "#c2410c #e69f00 #009e73 #0072b2"
mark = "pointtype Shape[i] pointsize Size[i] * point_scale linecolor rgb word(colours, i)"
key_y = screen_y(frame_top - 18)

do for [t = 1:|Terminals|] {
    eval Terminals[t]
    set for [i = 1:4] label 100000 + i word(titles, i) font sans(11) textcolor rgb muted \
        at screen screen_x(frame_left + 8 + 72 * (4 - i)), key_y offset 1.1, -0.15 point @mark
    plot marks using "p50":"y":(column("max") - column("p50")):(0) with vectors nohead \
            linewidth 2 linecolor rgb "#b8c0c9", \
        for [i = 1:4] marks using (column(word(figures, i))):"y" with points @mark, \
        marks using "max":"y":"text" with labels left offset 1.3, 0 font sans(11) \
            textcolor rgb muted
    unset output
}
