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

# The fourth column's name says how the course measures speed.
stats marks using (speed = columnhead(4), column("ok")) nooutput
speed_label = speed eq "ops_per_second" ? "Throughput (requests per second, log scale)" : \
    "Instructions per request (log scale)"

set border 3 linecolor rgb "#9aa3ad"
set tics nomirror scale 0 textcolor rgb muted
set style rectangle fillstyle solid noborder
unset key
key_y = screen_y(frame_top - 18)
key_text = "font sans(11) textcolor rgb muted offset 0.6, 0"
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
    do for [i = 1:20] {
        set object i rectangle from 5 * i - 4.7, 0 to 5 * i - 0.3, Passed[i] front \
            fillcolor rgb ok_colour
    }
    set object 21 rectangle from 0.3, Passed[1] to 4.7, Passed[1] + failed front \
        fillcolor rgb failed_colour
    set label 100001 "Ok" at screen screen_x(frame_left + 8), key_y @key_text \
        point pointtype 5 pointsize 1.2 * point_scale linecolor rgb ok_colour
    set label 100002 "Failed or did not build" at screen screen_x(frame_left + 68), key_y @key_text \
        point pointtype 5 pointsize 1.2 * point_scale linecolor rgb failed_colour
    plot -1

    # The labels have been drawn once, and a second time would make them bold.
    set for [i = 1:|Text|] label i ""
    unset label |Text| + 1
    unset for [i = 100001:100002] label i
    unset object
    set lmargin at screen screen_x(middle + 45)
    set rmargin at screen screen_x(frame_right)
    set logscale x
    set xrange [throughput_low:throughput_high]
    set yrange [0:100]
    set xtics autofreq format "%.0s%c"
    set ytics 20 format "%.0f%%"
    set grid xtics ytics
    set xlabel speed_label
    set ylabel "Utilization"
    plot marks using (column("ok") > 0 ? column(4) : throughput_low): \
        (100 * column("utilization")) with points @dot

    unset multiplot
    unset output
    set label |Text| + 1 heading at screen screen_x(24.0), screen_y(29.0) font sans(19) \
        textcolor rgb ink
}
