/*
 * Rooted trees that can be joined and cut, and asked for a node's root, each in O(log n) amortized
 * time however deep they are: the link-cut trees of Sleator and Tarjan.
 */
#ifndef HEAPMARK_TRACE_GRAPH_FOREST_H
#define HEAPMARK_TRACE_GRAPH_FOREST_H

#include <stdint.h>

/* Nodes are numbered from 1, and nodes[0] is scratch. A zeroed node is a tree by itself. */
struct forest_node {
    uint32_t up;
    uint32_t sides[2];
};

uint32_t forest_root(struct forest_node *nodes, uint32_t node);

/* `root` is the root of a tree that does not hold `parent`. */
void forest_link(struct forest_node *nodes, uint32_t root, uint32_t parent);

/* Makes the node the root of its own subtree. It has a parent. */
void forest_cut(struct forest_node *nodes, uint32_t node);

#endif
