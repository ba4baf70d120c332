/*
 * Each tree is cut into paths, and each path is kept as a splay tree, ordered from the top of the
 * path down. The `up` of a splay tree's root leads to the parent of the path's top.
 */
#include "trace/graph/forest.h"

#include <stdbool.h>

enum side {
    ABOVE,
    BELOW
};

static enum side side_of(const struct forest_node *nodes, uint32_t node) {
    return nodes[nodes[node].up].sides[BELOW] == node ? BELOW : ABOVE;
}

static bool is_splay_root(const struct forest_node *nodes, uint32_t node) {
    return nodes[nodes[node].up].sides[side_of(nodes, node)] != node;
}

static void rotate_up(struct forest_node *nodes, uint32_t node) {
    const uint32_t up = nodes[node].up;
    const enum side side = side_of(nodes, node);
    const uint32_t inner = nodes[node].sides[1 - side];
    if (!is_splay_root(nodes, up)) {
        nodes[nodes[up].up].sides[side_of(nodes, up)] = node;
    }
    nodes[node].up = nodes[up].up;
    nodes[node].sides[1 - side] = up;
    nodes[up].up = node;
    nodes[up].sides[side] = inner;
    nodes[inner].up = up;
}

static void splay(struct forest_node *nodes, uint32_t node) {
    while (!is_splay_root(nodes, node)) {
        const uint32_t up = nodes[node].up;
        if (!is_splay_root(nodes, up)) {
            rotate_up(nodes, side_of(nodes, node) == side_of(nodes, up) ? up : node);
        }
        rotate_up(nodes, node);
    }
}

/* Makes one path from the tree's root down to the node, with the node at its splay tree's root. */
static void expose(struct forest_node *nodes, uint32_t node) {
    for (uint32_t at = node, below = 0; at != 0; below = at, at = nodes[at].up) {
        splay(nodes, at);
        nodes[at].sides[BELOW] = below;
    }
    splay(nodes, node);
}

uint32_t forest_root(struct forest_node *nodes, uint32_t node) {
    expose(nodes, node);
    while (nodes[node].sides[ABOVE] != 0) {
        node = nodes[node].sides[ABOVE];
    }
    splay(nodes, node);
    return node;
}

void forest_link(struct forest_node *nodes, uint32_t root, uint32_t parent) {
    expose(nodes, root);
    nodes[root].up = parent;
}

void forest_cut(struct forest_node *nodes, uint32_t node) {
    expose(nodes, node);
    nodes[nodes[node].sides[ABOVE]].up = 0;
    nodes[node].sides[ABOVE] = 0;
}
