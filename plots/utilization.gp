# Utilization of each allocator on each trace.
# To draw utilization.svg and utilization.png again from the CSV files in a results folder's
# plot-data/:
#
#     cd results && gnuplot ../plots/utilization.gp

name = "utilization"
heading = "Utilization by trace"
scripts = ARG0[1:strlen(ARG0) - strlen("utilization.gp")]
load scripts . "page.gp"

set cbrange [utilization_low:utilization_high]
set cbtics ("0%%" 0, "25%%" 0.25, "50%%" 0.5, "75%%" 0.75, "100%%" 1)
shade(value) = (value - utilization_low) / (utilization_high - utilization_low)
load scripts . "map.gp"
