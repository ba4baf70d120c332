/* A heap map in plain characters, for feedback that is read in a terminal or a web form. */
#ifndef HEAPMARK_LAB_OUTPUT_TEXT_MAP_H
#define HEAPMARK_LAB_OUTPUT_TEXT_MAP_H

#include "results/heap_map.h"

#include <stdio.h>

void text_map_print(const struct heap_map *map, FILE *stream);

#endif
