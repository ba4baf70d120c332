#include "report/figures.h"

#include "support/text.h"

/* `units` ends with NULL. */
static char *with_unit(double value, double step, const char *const *units) {
    for (; value >= 999.5 && units[1] != NULL; units++) {
        value /= step;
    }
    const int decimals = (value < 99.95) + (value < 9.995);
    return text_format("%.*f%s", decimals, value, *units);
}

char *figure_throughput(double ops_per_second) {
    return with_unit(ops_per_second, 1000, (const char *const[]){"", "k", "M", "G", "T", NULL});
}

char *figure_latency(double nanoseconds) {
    if (nanoseconds < 999.5) {
        return text_format("%.0f ns", nanoseconds);
    }
    return with_unit(nanoseconds / 1000, 1000,
                     (const char *const[]){" \u00B5s", " ms", " s", NULL});
}

char *figure_bytes(double bytes) {
    if (bytes < 1024) {
        return text_format("%.0f B", bytes);
    }
    return with_unit(bytes / 1024, 1024,
                     (const char *const[]){" KiB", " MiB", " GiB", " TiB", NULL});
}

char *figure_share(double share, enum memory_basis basis) {
    const char *const mark = basis == BASIS_RSS ? "*" : "";
    if (share > 0 && share < 0.0005) {
        return text_format("<0.1%%%s", mark);
    }
    return text_format("%.*f%%%s", share < 0.9995, 100 * share, mark);
}
