# What heap.gp and timeline.gp share: requests across and bytes up. Not run by itself.
# They load page.gp and define x_of(request) first.

set border 0
set tics nomirror scale 0 textcolor rgb muted
unset key

round_step_of(span, power) = power * (span <= power ? 1 : span <= 2 * power ? 2 : \
    span <= 5 * power ? 5 : 10)
round_step(span) = round_step_of(span, 10.0 ** floor(log10(span)))
step = x_high < 7 ? 1 : round_step(x_high / 7)
count_text(n) = step >= 1e6 && n > 0 ? sprintf("%gM", n / 1e6) : \
    step >= 1e3 && n > 0 ? sprintf("%gk", n / 1e3) : sprintf("%g", n)
set xtics ("0" 0)
set for [i = 1:int(x_high / step)] xtics add (count_text(i * step) x_of(i * step))

byte_step = y_high < 6 ? 1 : 2.0 ** ceil(log(y_high / 6) / log(2))
power = floor(log(y_high > 2 ? y_high / 2 : 1) / log(1024))
unit = word("B KiB MiB GiB TiB PiB EiB", power + 1)
set ytics ("0" 0)
set for [i = 1:int(y_high / byte_step)] ytics \
    add (sprintf("%g %s", i * byte_step / 1024.0 ** power, unit) i * byte_step)
