# Live payload, heap size and resident memory over one replay, and under them the fragmentation.
# heapmark sets "name" and runs this once for each pair; heapmark report draws them again.

heading = "The heap over time"
scripts = ARG0[1:strlen(ARG0) - strlen("timeline.gp")]
load scripts . "page.gp"
x_of(request) = request
load scripts . "time.gp"

# The two panels are really one plot. Each y axis has its range stretched to span both panels.
is_walked = y2_high > 0
has_resident = x_low > 0
frame_height = frame_bottom - frame_top
bytes_height = 220.0
shares_height = 104.0
set xrange [0:x_high]
set yrange [y_high * (1 - frame_height / bytes_height):y_high]
set y2range [0:(is_walked ? y2_high : 1) * frame_height / shares_height]
set grid ytics back linetype 1 linewidth 1 linecolor rgb "#e4e8ec"
set label "Requests" center textcolor rgb ink at graph 0.5, screen screen_y(frame_bottom + 42)
eval caption(frame_left, frame_top - 14, "Bytes")

internal_colour = "#d55e00"
external_colour = "#4b2a8a"
resident_colour = "#c2185b"
rest_colour = is_walked ? free_colour : unknown_colour
key_x = frame_right + 20
eval stroke(key_x - 2, frame_top + 8, ink, "heap size")
eval swatch(key_x, frame_top + 30, rest_colour, is_walked ? "free, or own tables" : "not payload")
eval swatch(key_x, frame_top + (is_walked ? 74 : 52), payload_colour, "live payload")
if (has_resident) {
    eval stroke(key_x - 2, frame_top + (is_walked ? 96 : 74), resident_colour, "resident")
}
if (is_walked) {
    top = frame_bottom - shares_height
    eval swatch(key_x, frame_top + 52, overhead_colour, "tags and padding")
    eval caption(frame_left, top - 14, "Fragmentation")
    eval stroke(key_x - 2, top + 8, internal_colour, "internal")
    eval stroke(key_x - 2, top + 30, external_colour, "external")
    set for [i = 0:2] ytics add (sprintf("%g%%%%", 50 * i * y2_high) \
        y_high * (1 - (frame_height - i * shares_height / 2) / bytes_height))
}

# Columns go by number: for one with a name, gnuplot makes three system calls on every row.
# They are the request, payload, allocated, heap, internal, external, and the heap's outline;
# and then a request and the resident memory after it.
set style fill solid noborder
do for [t = 1:|Terminals|] {
    eval Terminals[t]
    plot marks using 1:4 with filledcurves closed fillcolor rgb rest_colour, \
        marks using 1:3 with filledcurves closed fillcolor rgb overhead_colour, \
        marks using 1:2 with filledcurves closed fillcolor rgb payload_colour, \
        marks using 1:7 with lines linewidth 1.5 linecolor rgb ink, \
        for [i = 1:has_resident] marks using 8:9 with lines linewidth 1.5 \
            linecolor rgb resident_colour, \
        for [i = 5:(is_walked ? 6 : 4)] marks using 1:i axes x1y2 \
            with lines linewidth 1.5 linecolor rgb (i == 5 ? internal_colour : external_colour)
    unset output
}
