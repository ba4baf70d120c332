#include "measure/gc/pauses.h"

#include "collector.h"

#include <stdlib.h>

static double total_seconds(const struct pauses *pauses) {
    double seconds = pauses->seconds_after;
    for (size_t i = 0; i < pauses->count; i++) {
        seconds += pauses->items[i].seconds_before + pauses->items[i].seconds;
    }
    return seconds;
}

static bool are_alike(const struct pauses *one, const struct pauses *other) {
    bool is_so = one->count == other->count;
    for (size_t i = 0; is_so && i < one->count; i++) {
        is_so = one->items[i].achieved == other->items[i].achieved;
    }
    return is_so;
}

void pauses_merge(struct pauses *kept, struct pauses *other) {
    const bool is_first = total_seconds(kept) == 0;
    if (!is_first && are_alike(kept, other)) {
        for (size_t i = 0; i < kept->count; i++) {
            struct pause *const pause = &kept->items[i];
            pause->seconds_before = fmin(pause->seconds_before, other->items[i].seconds_before);
            pause->seconds = fmin(pause->seconds, other->items[i].seconds);
        }
        kept->seconds_after = fmin(kept->seconds_after, other->seconds_after);
    } else if (is_first || total_seconds(other) < total_seconds(kept)) {
        const struct pauses slower = *kept;
        *kept = *other;
        *other = slower;
    }
    pauses_free(other);
}

/*
 * Only the windows that start as a pause starts are tried, since any other can slide to such a
 * place and lose no pause. One that runs past the end holds no more than the last window that fits.
 */
double pauses_least_utilization(const struct pauses *pauses, double window_seconds) {
    if (window_seconds > total_seconds(pauses)) {
        return NAN;
    }
    const struct pause *const items = pauses->items;
    double most_paused = 0;
    /* From the start of pause `first` to the end of the one before `next`, all in the window. */
    double span = 0;
    double paused = 0;
    for (size_t first = 0, next = 0; first < pauses->count; first++) {
        if (next <= first) {
            next = first;
            span = -items[first].seconds_before;
            paused = 0;
        }
        for (; next < pauses->count &&
               span + items[next].seconds_before + items[next].seconds <= window_seconds;
             next++) {
            span += items[next].seconds_before + items[next].seconds;
            paused += items[next].seconds;
        }
        const double part =
            next < pauses->count ? fmax(window_seconds - span - items[next].seconds_before, 0) : 0;
        most_paused = fmax(most_paused, paused + part);
        paused -= items[first].seconds;
        span -= items[first].seconds +
                (first + 1 < pauses->count ? items[first + 1].seconds_before : 0);
    }
    return fmax(1 - most_paused / window_seconds, 0);
}

void pauses_fill_in(const struct pauses *pauses, struct gc_row *row) {
    row->pauses = (double)pauses->count;
    row->collections = row->full_collections = row->pause_seconds = row->pause_max_ns = 0;
    for (size_t i = 0; i < pauses->count; i++) {
        const struct pause *const pause = &pauses->items[i];
        row->collections += pause->achieved != HEAPMARK_PAUSE_STEP;
        row->full_collections += pause->achieved == HEAPMARK_PAUSE_FULL;
        row->pause_seconds += pause->seconds;
        row->pause_max_ns = fmax(row->pause_max_ns, 1e9 * pause->seconds);
    }
    for (size_t w = 0; w < MMU_WINDOW_COUNT; w++) {
        row->mmu[w] = pauses_least_utilization(pauses, mmu_window_seconds[w]);
    }
}

void pauses_free(struct pauses *pauses) {
    free(pauses->items);
    *pauses = (struct pauses){0};
}
