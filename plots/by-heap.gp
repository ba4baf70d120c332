# What gc-time.gp and gc-pauses.gp share: heap size across and seconds up, both in ratios.
# Not run by itself.

stats marks using "x":"y" nooutput
set logscale xy
set xrange [STATS_min_x / 1.1:STATS_max_x * 1.1]
set yrange [STATS_min_y / 1.25:STATS_max_y * 1.25]

x_label = "Heap size, over the most that is live"
set xtics ("1" 1)
if (STATS_max_x / STATS_min_x < 20) {
    set for [m in "1.5 2 3 4 6 8 12 16"] xtics add (m real(m))
}
set for [e = 1:12] xtics add (sprintf("%g", 10.0 ** e) 10.0 ** e)

time_text(s) = s >= 0.9999 ? sprintf("%g s", s) : s >= 0.9999e-3 ? sprintf("%g ms", s * 1e3) : \
    s >= 0.9999e-6 ? sprintf("%g µs", s * 1e6) : sprintf("%g ns", s * 1e9)
span = STATS_max_y / STATS_min_y
steps = span > 300 ? "1" : span > 6 ? "1 2 5" : "1 1.5 2 3 5 7"
set ytics ("1 ns" 1e-9)
set for [e = -8:3] for [m in steps] ytics add (time_text(m * 10.0 ** e) m * 10.0 ** e)
load scripts . "lines.gp"
