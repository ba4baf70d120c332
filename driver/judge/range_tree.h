/* Disjoint, non-empty address ranges in libc's balanced tree. Each operation is O(log n). */
#ifndef HEAPMARK_JUDGE_RANGE_TREE_H
#define HEAPMARK_JUDGE_RANGE_TREE_H

#include "support/range.h"

#include <stdbool.h>

/* Points to ranges that the caller owns. A zeroed tree is empty. */
struct range_tree {
    void *root;
};

/* Any range in the tree that shares an address with `range`, or NULL. */
struct range *range_tree_find(const struct range_tree *tree, struct range range);

/* Adds `range` and returns NULL; or adds nothing and returns a range that is in the way. */
struct range *range_tree_add(struct range_tree *tree, struct range *range);

void range_tree_remove(struct range_tree *tree, const struct range *range);
void range_tree_clear(struct range_tree *tree);

/* A set of addresses. It owns its ranges, and joins those that touch. */
struct address_set {
    struct range_tree tree;
};

/* False if any of the addresses is in the set already. */
bool address_set_add(struct address_set *set, struct range range);

/* False unless all of them are in the set. */
bool address_set_remove(struct address_set *set, struct range range);

bool address_set_covers(const struct address_set *set, struct range range);
void address_set_free(struct address_set *set);

#endif
