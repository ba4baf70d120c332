# Throughput of each allocator on each trace, coloured on a log scale.
# To draw throughput.svg and throughput.png again from the CSV files in a results folder's
# plot-data/:
#
#     cd results && gnuplot ../plots/throughput.gp

name = "throughput"
heading = "Throughput by trace"
scripts = ARG0[1:strlen(ARG0) - strlen("throughput.gp")]
load scripts . "page.gp"

set logscale cb
set cbrange [throughput_low:throughput_high]
set format cb "%.0s%c"
shade(value) = log(value / throughput_low) / log(throughput_high / throughput_low)
load scripts . "map.gp"
