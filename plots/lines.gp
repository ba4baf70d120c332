# What the plots of collectors and apps-memory.gp share: a line for each allocator, and its key.
# Not run by itself: they load page.gp, set "x_label", "y_label" and the axes, and load this.
# The first y2_high texts are the lines' names. A blank one has no points.
# A page with an x_high has lines of many samples, of which only some are marked.

set border 3 linecolor rgb "#9aa3ad"
set tics nomirror scale 0 textcolor rgb muted
set grid xtics ytics back linetype 1 linewidth 1 linecolor rgb "#e4e8ec"
unset key
set label x_label center textcolor rgb ink at graph 0.5, screen screen_y(frame_bottom + 42)
set label y_label center rotate by 90 textcolor rgb ink at screen screen_x(20.0), graph 0.5

# The shapes tell the lines apart without colour too.
colours = "#0072b2 #009e73 #e69f00 #cc79a7 #7b3294 #d55e00 #56b4e9 #5e4028 #1f2933 #8a939e"
shapes = "7 5 9 11 13 6 4 8 10 12 2"
colour(i) = word(colours, (i - 1) % words(colours) + 1)
shape(i) = int(word(shapes, (i - 1) % words(shapes) + 1))
is_shown(i) = Text[i] ne "%20"
line_count = int(y2_high)

do for [t = 1:|Terminals|] {
    eval Terminals[t]
    do for [i = 1:line_count] {
        if (is_shown(i)) {
            set arrow i from screen screen_x(X[i] - 34), screen_y(Y[i]) to screen \
                screen_x(X[i] - 8), screen_y(Y[i]) nohead linewidth 1.5 linecolor rgb colour(i)
            set label 1000 + i "" at screen screen_x(X[i] - 21), screen_y(Y[i]) point \
                pointtype shape(i) pointsize 0.8 * point_scale linecolor rgb colour(i)
        }
    }
    plot for [i = 1:line_count] marks using (column("line") == i ? column("x") : NaN):"y" \
        with linespoints linewidth 1.5 linecolor rgb colour(i) pointtype shape(i) \
        pointsize 0.8 * point_scale pointinterval (x_high > 0 ? 12 : 1)
    unset output
}
