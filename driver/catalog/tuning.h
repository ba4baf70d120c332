/* The settings of a malloc library: those in our environment, and those given as its options. */
#ifndef HEAPMARK_CATALOG_TUNING_H
#define HEAPMARK_CATALOG_TUNING_H

#include "catalog/allocator.h"

/* Adds to allocator->variables what our environment holds for it, and sets its tuning_note. */
void tuning_inherit(struct allocator *allocator);

/* Adds settings, each key=value, to allocator->variables. The library must know every one. */
bool tuning_add(struct allocator *allocator, const struct text_list *settings, struct error *error);

#endif
