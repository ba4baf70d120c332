# A graded class: how the index is spread, and utilization against throughput.
# To draw class.svg and class.png again from the CSV files in a grades folder's plot-data/:
#
#     cd grades && gnuplot ../plots/class.gp

name = "class"
heading = "The class"
load ARG0[1:strlen(ARG0) - strlen("class.gp")] . "page.gp"

ok_colour = "#0072b2"
failed_colour = "#d98200"
middle = (frame_left + frame_right) / 2

# Bars are five points wide, and 100 goes in the last.
array Passed[20]
do for [i = 1:20] { Passed[i] = 0 }
failed = 0
bar(index) = index >= 100 ? 20 : 1 + int(index / 5)
stats marks using (column("ok") > 0 ? (i = bar(column("index")), Passed[i] = Passed[i] + 1) : \
    (failed = failed + (column("index") >= 0)), 0) nooutput
tallest = Passed[1] + failed
do for [i = 2:20] { tallest = Passed[i] > tallest ? Passed[i] : tallest }
count_step = tallest <= 6 ? 1 : tallest <= 14 ? 2 : 5 * ceil(tallest / 35.0)

set border 3 linecolor rgb "#9aa3ad"
set tics nomirror scale 0 textcolor rgb muted
set boxwidth 4.5
set style fill solid noborder
dot = "pointtype 7 pointsize 0.7 * point_scale linecolor rgb '#660072b2'"

do for [t = 1:|Terminals|] {
    eval Terminals[t]
    set multiplot

    set lmargin at screen screen_x(frame_left)
    set rmargin at screen screen_x(middle - 45)
    unset logscale x
    set xrange [0:100]
    set yrange [0:1.1 * tallest + 0.5]
    set xtics 10 format "%.0f"
    set ytics count_step format "%.0f"
    set grid noxtics ytics linetype 1 linewidth 1 linecolor rgb "#e4e8ec"
    set xlabel "Index" textcolor rgb ink
    set ylabel "Submissions" textcolor rgb ink
    set key at screen screen_x(frame_left), screen_y(frame_top - 32) left top horizontal \
        reverse Left samplen 1 textcolor rgb muted
    plot Passed using (5 * $1 - 2.5):($1 == 1 ? $2 + failed : 0) with boxes \
            linecolor rgb failed_colour title "Failed or did not build", \
        Passed using (5 * $1 - 2.5):2 with boxes linecolor rgb ok_colour title "Ok"

    # The labels have been drawn once, and a second time would make them bold.
    set for [i = 1:|Text|] label i ""
    unset label |Text| + 1
    unset key
    set lmargin at screen screen_x(middle + 45)
    set rmargin at screen screen_x(frame_right)
    set logscale x
    set xrange [throughput_low:throughput_high]
    set yrange [0:100]
    set xtics autofreq format "%.0s%c"
    set ytics 20 format "%.0f%%"
    set grid xtics ytics
    set xlabel "Throughput (requests per second, log scale)"
    set ylabel "Utilization"
    plot marks using (column("ok") > 0 ? column("ops_per_second") : throughput_low): \
        (100 * column("utilization")) with points @dot

    unset multiplot
    unset output
    set label |Text| + 1 heading at screen screen_x(24.0), screen_y(29.0) font sans(19) \
        textcolor rgb ink
}
