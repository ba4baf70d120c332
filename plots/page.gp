# What the plots share. Not run by itself: a script sets "name" and "heading", and loads this.
#
# heapmark lays each plot out in three files in plot-data/. Places are pixels from the top left.
#   NAME-page.csv    the size, the frame, and the ranges of the figures
#   NAME-text.csv    names and notes; %XX in them is a character that gnuplot would misread, and
#                    png_text leaves out characters that the fonts may lack
#   NAME-marks.csv   the points or the cells

set encoding utf8
# In an SVG, the automatic title of a curve would show its command as a tooltip.
set key noautotitle
set datafile separator comma
set datafile columnheaders
data(part) = "plot-data/" . name . "-" . part . ".csv"
marks = data("marks")

ink = "#1f2933"
muted = "#59636e"
sans(size) = sprintf("sans-serif,%d", size)
# driver/report/plots/page.c counts on the width of this font.
name_font = "monospace,12"

# "stats" serves to copy cells into variables. It must come before any range is set.
stats data("page") using (width = column("width"), height = column("height"), \
    frame_left = column("left"), frame_right = column("right"), \
    frame_top = column("top"), frame_bottom = column("bottom"), \
    utilization_low = column("utilization_low"), utilization_high = column("utilization_high"), \
    throughput_low = column("throughput_low"), throughput_high = column("throughput_high"), \
    x_low = column("x_low"), x_high = column("x_high"), y_high = column("y_high"), \
    y2_high = column("y2_high"), 0) nooutput

screen_x(x) = x / width
screen_y(y) = 1 - y / height
set lmargin at screen screen_x(frame_left)
set rmargin at screen screen_x(frame_right)
set tmargin at screen screen_y(frame_top)
set bmargin at screen screen_y(frame_bottom)

hex_digit(digit) = strstrt("0123456789ABCDEF", digit) - 1
decode_at(s, at) = at == 0 ? s : s[1:at - 1] \
    . sprintf("%c", 16 * hex_digit(s[at + 1:at + 1]) + hex_digit(s[at + 2:at + 2])) \
    . decode(s[at + 3:*])
decode(s) = decode_at(s, strstrt(s, "%"))

stats data("text") using "x" nooutput
array Text[STATS_records]
array PngText[STATS_records]
array Style[STATS_records]
array X[STATS_records]
array Y[STATS_records]
i = 0
stats data("text") using (i = i + 1, Text[i] = strcol("text"), PngText[i] = strcol("png_text"), \
    Style[i] = strcol("style"), X[i] = column("x"), Y[i] = column("y"), 0) nooutput

# A name is only ever the value of a variable: never pass one to "eval", "system" or a macro.
# "plot with labels" would not do either, as it rewrites backslashes.
do for [i = 1:|Text|] {
    set label i "" at screen screen_x(X[i]), screen_y(Y[i]) left front noenhanced \
        font name_font textcolor rgb ink
    if (Style[i] eq "centre") { set label i center }
    if (Style[i] eq "right") { set label i right }
    if (Style[i] eq "slanted") { set label i rotate by 45 }
    if (Style[i] eq "subtitle") { set label i font sans(12) textcolor rgb muted }
    if (Style[i] eq "note") { set label i font sans(11) textcolor rgb muted }
}
set label heading at screen screen_x(24.0), screen_y(29.0) font sans(19) textcolor rgb ink

# Commands for "eval" that make the parts of a key. Their text is the script's own, never a name.
place(x, y) = sprintf("screen %f, %f", screen_x(x), screen_y(y))
caption(x, y, text) = sprintf("set label '%s' at %s font sans(11) textcolor rgb muted", text, \
    place(x, y))
swatch(x, y, colour, text) = sprintf("set object rectangle from %s to %s front noclip fillcolor \
    rgb '%s' fillstyle solid border rgb '#9aa3ad' linewidth 0.5; ", place(x, y - 6), \
    place(x + 12, y + 6), colour) . caption(x + 17, y, text)
stroke(x, y, colour, text) = sprintf("set arrow from %s to %s nohead linewidth 2 \
    linecolor rgb '%s'; ", place(x, y), place(x + 16, y), colour) . caption(x + 21, y, text)

# The parts of a heap.
payload_colour = "#0072b2"
overhead_colour = "#e69f00"
free_colour = "#cfe5f3"
unknown_colour = "#bcc2c9"

# The PNG is half as large again, unless it is large already. Packing its pixels is most of the
# cost of drawing.
# Its fonts are measured in points and those of the SVG in pixels, hence the 0.75.
zoom = width * height < 1.5e6 ? 1.5 : 1.0
zoom = width * zoom > 30000 ? 30000 / width : height * zoom > 30000 ? 30000 / height : zoom
use_svg = 'set terminal svg size width, height name name noenhanced font sans(12) \
    background "#ffffff"; set output name . ".svg"; point_scale = 1.0; \
    set for [i = 1:|Text|] label i decode(Text[i])'
use_png = 'set terminal pngcairo size int(zoom * width), int(zoom * height) noenhanced \
    font sans(12) fontscale 0.75 * zoom linewidth zoom background "#ffffff"; \
    set output name . ".png"; point_scale = 1.3 * zoom; \
    set for [i = 1:|Text|] label i decode(PngText[i])'
array Terminals[2] = [use_svg, use_png]
if (exists("svg_only") && svg_only) { array Terminals[1] = [use_svg] }
