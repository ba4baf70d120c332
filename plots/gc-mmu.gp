# Minimum mutator utilization, on one graph. heapmark sets "name" and runs this once for each.

heading = "Minimum mutator utilization"
scripts = ARG0[1:strlen(ARG0) - strlen("gc-mmu.gp")]
load scripts . "page.gp"
x_label = "Length of the window"
y_label = "Least share left to the program"
set logscale x
set xrange [2.4e-5:3.7e-2]
set yrange [-0.03:1.03]
set xtics ("30 µs" 3e-5, "100 µs" 1e-4, "300 µs" 3e-4, "1 ms" 1e-3, "3 ms" 3e-3, "10 ms" 1e-2, \
    "30 ms" 3e-2)
set ytics ("0%%" 0, "25%%" 0.25, "50%%" 0.5, "75%%" 0.75, "100%%" 1)
load scripts . "lines.gp"
