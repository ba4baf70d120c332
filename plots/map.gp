# The heat map of utilization.gp and throughput.gp. Not run by itself: they load page.gp, set the
# colour range, define shade(value), which goes from 0 to 1 over that range, and load this.

set xrange [frame_left:frame_right]
set yrange [frame_bottom:frame_top]
unset border
unset xtics
unset ytics
unset key

# Lightness falls steadily, so the order shows without colour vision too.
set palette defined (0 "#fdf9dc", 0.25 "#d5ecc0", 0.5 "#86cbc0", 0.75 "#2f86bd", 1 "#16357c") \
    maxcolors 100
set colorbox horizontal user noborder origin screen screen_x(36.0), screen_y(frame_bottom + 32) \
    size screen 300 / width, 10 / height
set cbtics scale 0 font "sans-serif,11" textcolor rgb muted offset 0, 0.3

is(kind) = strcol("kind") eq kind
is_dark(value) = shade(value) >= 0.76
x_if(condition) = condition ? column("x") : NaN
half(size) = column(size) / 2 - 1
set style fill solid noborder

do for [t = 1:|Terminals|] {
    eval Terminals[t]
    plot marks using (x_if(is("figure"))):"y":(half("width")):(half("height")):"value" \
            with boxxyerror fillcolor palette, \
        marks using (x_if(is("absent"))):"y":(half("width")):(half("height")) \
            with boxxyerror fillcolor rgb "#eceef0", \
        marks using (x_if(is("failure"))):"y":(half("width")):(half("height")) \
            with boxxyerror fillcolor rgb "#b84a00", \
        marks using (x_if(is("figure") && !is_dark(column("value")))):"y":"text" \
            with labels font sans(11) textcolor rgb "#000000", \
        marks using (x_if(is("figure") && is_dark(column("value")))):"y":"text" \
            with labels font sans(11) textcolor rgb "#ffffff", \
        marks using (x_if(is("absent"))):"y":"text" \
            with labels font sans(9) textcolor rgb muted, \
        marks using (x_if(is("failure"))):"y":"text" \
            with labels font sans(9) textcolor rgb "#ffffff"
    unset output
}
