# Pauses against heap size, on one graph. heapmark sets "name" and runs this once for each.

heading = "Pauses against heap size"
scripts = ARG0[1:strlen(ARG0) - strlen("gc-pauses.gp")]
load scripts . "page.gp"
y_label = "Longest pause"
load scripts . "by-heap.gp"
