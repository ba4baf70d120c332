# Resident memory over one run of a real program. heapmark sets "name" and runs this once for each.

heading = "Resident memory over time"
scripts = ARG0[1:strlen(ARG0) - strlen("apps-memory.gp")]
load scripts . "page.gp"
x_label = "Seconds since the start"
y_label = "MiB in the largest process"
set xrange [0:x_high * 1.02]
set yrange [0:y_high * 1.05]
load scripts . "lines.gp"
