/*
 * A splay tree whose nodes each carry a small tree of payload. Each turn inserts one key and
 * removes another. Payloads live long and then die old, and splaying rewrites the pointers of old
 * nodes, so it is hard on generations and on write barriers.
 */
#include "trace/graph/splay.h"

#include "support/memory.h"

#include <stdlib.h>

enum {
    MOST_NODES = 8000,
    PAYLOAD_SLOT = 2,
    PAYLOAD_BRANCHES = 4,
    PAYLOAD_LEAVES = 4, /* on each branch */
    OBJECTS_PER_NODE = 2 + PAYLOAD_BRANCHES * (1 + PAYLOAD_LEAVES)
};

struct node {
    uint64_t id;
    uint64_t key;
    struct node *up;
    struct node *sides[2];
};

struct tree {
    struct mutator *mutator;
    struct node *root;
};

static uint64_t id_of(const struct node *node) {
    return node != NULL ? node->id : 0;
}

static uint32_t side_of(const struct node *node) {
    return node->up != NULL && node->up->sides[1] == node;
}

/* A `parent` of NULL means the tree itself. */
static void attach(struct tree *tree, struct node *parent, uint32_t side, struct node *child) {
    if (parent == NULL) {
        tree->root = child;
        mutator_set_global(tree->mutator, 0, id_of(child));
    } else {
        parent->sides[side] = child;
        mutator_write(tree->mutator, parent->id, side, id_of(child));
    }
    if (child != NULL) {
        child->up = parent;
    }
}

/* The node is held, so nothing is unreachable even for a moment. */
static void rotate_up(struct tree *tree, struct node *node) {
    struct node *const up = node->up;
    struct node *const above = up->up;
    const uint32_t side = side_of(node);
    const uint32_t side_above = side_of(up);
    attach(tree, up, side, node->sides[1 - side]);
    attach(tree, node, 1 - side, up);
    attach(tree, above, side_above, node);
}

static void splay(struct tree *tree, struct node *node) {
    mutator_hold(tree->mutator, node->id);
    while (node->up != NULL) {
        struct node *const up = node->up;
        if (up->up != NULL && side_of(node) == side_of(up)) {
            mutator_hold(tree->mutator, up->id);
            rotate_up(tree, up);
            mutator_let_go(tree->mutator, up->id);
        } else if (up->up != NULL) {
            rotate_up(tree, node);
        }
        rotate_up(tree, node);
    }
    mutator_let_go(tree->mutator, node->id);
}

static void add_payload(struct mutator *mutator, uint64_t owner) {
    const uint64_t top = mutator_new(mutator, 40, PAYLOAD_BRANCHES);
    mutator_write(mutator, owner, PAYLOAD_SLOT, top);
    for (uint64_t b = 0; b < PAYLOAD_BRANCHES; b++) {
        const uint64_t branch = mutator_new(mutator, 40, PAYLOAD_LEAVES);
        mutator_write(mutator, top, b, branch);
        for (uint64_t leaf = 0; leaf < PAYLOAD_LEAVES; leaf++) {
            mutator_write(mutator, branch, leaf, mutator_new(mutator, leaf % 2 == 0 ? 32 : 56, 0));
        }
    }
}

static void insert(struct tree *tree, struct node *node) {
    *node = (struct node){.id = mutator_new(tree->mutator, 40, PAYLOAD_SLOT + 1),
                          .key = random_next(&tree->mutator->random)};
    struct node *parent = NULL;
    for (struct node *at = tree->root; at != NULL; at = at->sides[node->key > at->key]) {
        parent = at;
    }
    attach(tree, parent, parent != NULL && node->key > parent->key, node);
    add_payload(tree->mutator, node->id);
    splay(tree, node);
}

/* Removes the root's successor, or else its predecessor, and returns it. */
static struct node *remove_neighbour(struct tree *tree) {
    const uint32_t side = tree->root->sides[1] != NULL;
    struct node *node = tree->root->sides[side];
    while (node->sides[1 - side] != NULL) {
        node = node->sides[1 - side];
    }
    attach(tree, node->up, side_of(node), node->sides[side]);
    return node;
}

void splay_run(struct mutator *mutator) {
    const uint64_t affordable = 2 + mutator->wanted / OBJECTS_PER_NODE / 3;
    const size_t count = affordable < MOST_NODES ? affordable : MOST_NODES;
    struct node *const nodes = memory_new(count + 1, sizeof *nodes);
    struct tree tree = {.mutator = mutator};
    for (size_t i = 0; i < count; i++) {
        insert(&tree, &nodes[i]);
    }
    for (struct node *spare = &nodes[count]; mutator_goes_on(mutator);) {
        insert(&tree, spare);
        spare = remove_neighbour(&tree);
    }
    free(nodes);
}
