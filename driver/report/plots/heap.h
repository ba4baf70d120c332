/* Pictures of heap maps, drawn by plots/heap.gp: address against time, coloured by block size. */
#ifndef HEAPMARK_REPORT_PLOTS_HEAP_H
#define HEAPMARK_REPORT_PLOTS_HEAP_H

#include "results/heap_map.h"
#include "results/result.h"

struct heap_picture {
    const struct heap_map *map;
    const char *svg_path;           /* its folder must exist */
    const char *png_path;           /* for all the pictures of a call, or NULL for all */
    enum memory_basis memory_basis; /* of the map's peak_heap_bytes */
};

/*
 * Draws them all, with one gnuplot on each core. Each file appears whole or not at all.
 * `script_folder` is home_path("plots"), and plots_are_available() must hold.
 */
bool heap_pictures_draw(const struct heap_picture *pictures, size_t count,
                        const char *script_folder, struct error *error);

#endif
