# Overall utilization against overall throughput, with the Pareto front.
# To draw pareto.svg and pareto.png again from the CSV files in a results folder's plot-data/:
#
#     cd results && gnuplot ../plots/pareto.gp

name = "pareto"
heading = "Utilization against throughput"
load ARG0[1:strlen(ARG0) - strlen("pareto.gp")] . "page.gp"

front_colour = "#0072b2"
other_colour = "#d98200"

stats marks using "pareto" nooutput
count = STATS_records
array Speed[count]
array Utilization[count]
array OnFront[count]
array LeaderX[count]
array LeaderY[count]
i = 0
stats marks using (i = i + 1, Speed[i] = column("ops_per_second"), \
    Utilization[i] = 100 * column("utilization"), OnFront[i] = column("pareto"), \
    LeaderX[i] = column("leader_x"), LeaderY[i] = column("leader_y"), 0) nooutput

set logscale x
set xrange [throughput_low:throughput_high]
set yrange [100 * utilization_low:100 * utilization_high]
set border 3 linecolor rgb "#9aa3ad"
set grid xtics ytics linetype 1 linewidth 1 linecolor rgb "#e4e8ec"
set tics nomirror scale 0 textcolor rgb muted

decades = log10(throughput_high / throughput_low)
steps = decades > 6 ? "1" : decades > 1.5 ? "1 2 5" : "1 1.5 2 3 5 7"
set xtics ()
do for [power = floor(log10(throughput_low)):floor(log10(throughput_high))] {
    do for [step in steps] {
        tick = step * 10.0 ** power
        set xtics add (gprintf(step eq "1.5" && power % 3 == 0 ? "%.1s%c" : "%.0s%c", tick) tick)
    }
}
span = utilization_high - utilization_low
tick_step = span > 2 ? 50 * ceil(span / 4) : span > 0.45 ? 10 : 5
set ytics tick_step format "%.0f%%"
set label "Throughput (requests per second, log scale)" center textcolor rgb ink \
    at graph 0.5, screen screen_y(frame_bottom + 44)
set label "Utilization" center rotate by 90 textcolor rgb ink at screen screen_x(30.0), graph 0.5

# The front is a staircase. Whatever lies in the shade under it is beaten on both figures.
floor_y = 100 * utilization_low
x = throughput_low
y = NaN
do for [i = 1:count] {
    set arrow from first Speed[i], Utilization[i] \
        to screen screen_x(LeaderX[i]), screen_y(LeaderY[i]) \
        nohead back linewidth 0.8 linecolor rgb "#7b8591"
    if (OnFront[i]) {
        set object rectangle from x, floor_y to Speed[i], Utilization[i] behind \
            fillstyle solid noborder fillcolor rgb "#f1f7fb"
        if (y == y) {
            set arrow from x, y to x, Utilization[i] nohead back linewidth 1.5 lc rgb "#7fb8d8"
        }
        set arrow from x, Utilization[i] to Speed[i], Utilization[i] \
            nohead back linewidth 1.5 linecolor rgb "#7fb8d8"
        x = Speed[i]
        y = Utilization[i]
    }
}
if (y == y) { set arrow from x, y to x, floor_y nohead back linewidth 1.5 lc rgb "#7fb8d8" }

unset key
key_x(offset) = screen_x(frame_right - offset)
key_y = screen_y(frame_top - 14)
set label "On the Pareto front" at screen key_x(250), key_y font sans(11) textcolor rgb muted
set label "Behind the front" at screen key_x(100), key_y font sans(11) textcolor rgb muted

# Macros, because point_scale changes with the terminal.
front_point = "pointtype 7 pointsize 1.2 * point_scale linecolor rgb front_colour"
other_point = "pointtype 7 pointsize 0.85 * point_scale linecolor rgb other_colour"
only(front) = column("pareto") == front ? 100 * column("utilization") : NaN
do for [t = 1:|Terminals|] {
    eval Terminals[t]
    set label 100001 "" at screen key_x(262), key_y point @front_point
    set label 100002 "" at screen key_x(111), key_y point @other_point
    plot marks using "ops_per_second":(only(0)) with points @other_point, \
        marks using "ops_per_second":(only(1)) with points @front_point
    unset output
}
