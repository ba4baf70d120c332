#include "judge/range_tree.h"

#include "support/memory.h"

#include <search.h>
#include <stdlib.h>

/* Ranges that overlap in any way, one enclosing the other included, compare as equal. */
static int compare_ranges(const void *left, const void *right) {
    const struct range *const a = left;
    const struct range *const b = right;
    return (b->end <= a->start) - (a->end <= b->start);
}

struct range *range_tree_find(const struct range_tree *tree, struct range range) {
    struct range *const *const node = tfind(&range, &tree->root, compare_ranges);
    return node == NULL ? NULL : *node;
}

struct range *range_tree_add(struct range_tree *tree, struct range *range) {
    struct range *const *const node = memory_checked(tsearch(range, &tree->root, compare_ranges));
    return *node == range ? NULL : *node;
}

void range_tree_remove(struct range_tree *tree, const struct range *range) {
    tdelete(range, &tree->root, compare_ranges);
}

void range_tree_clear(struct range_tree *tree) {
    tdestroy(tree->root, memory_keep);
    tree->root = NULL;
}

static void put(struct address_set *set, struct range range) {
    if (range.start < range.end) {
        struct range *const owned = memory_new(1, sizeof *owned);
        *owned = range;
        range_tree_add(&set->tree, owned);
    }
}

/* Takes out the whole range that holds `address`; an empty range if there is none. */
static struct range take(struct address_set *set, uint64_t address) {
    struct range *const owned = range_tree_find(&set->tree, (struct range){address, address + 1});
    if (owned == NULL) {
        return (struct range){0, 0};
    }
    const struct range range = *owned;
    range_tree_remove(&set->tree, owned);
    free(owned);
    return range;
}

bool address_set_add(struct address_set *set, struct range range) {
    if (range.start == 0 || range.start >= range.end || range.end == UINT64_MAX ||
        range_tree_find(&set->tree, range) != NULL) {
        return false;
    }
    const struct range below = take(set, range.start - 1);
    const struct range above = take(set, range.end);
    put(set, (struct range){below.end != 0 ? below.start : range.start,
                            above.end != 0 ? above.end : range.end});
    return true;
}

bool address_set_remove(struct address_set *set, struct range range) {
    if (!address_set_covers(set, range)) {
        return false;
    }
    const struct range whole = take(set, range.start);
    put(set, (struct range){whole.start, range.start});
    put(set, (struct range){range.end, whole.end});
    return true;
}

bool address_set_covers(const struct address_set *set, struct range range) {
    const struct range *const found =
        range.start < range.end ? range_tree_find(&set->tree, range) : NULL;
    return found != NULL && found->start <= range.start && range.end <= found->end;
}

void address_set_free(struct address_set *set) {
    tdestroy(set->tree.root, free);
    set->tree.root = NULL;
}
