# Time against heap size, on one graph. heapmark sets "name" and runs this once for each.

heading = "Time against heap size"
scripts = ARG0[1:strlen(ARG0) - strlen("gc-time.gp")]
load scripts . "page.gp"
y_label = "Time of the replay"
load scripts . "by-heap.gp"
