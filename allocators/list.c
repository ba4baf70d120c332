/*
 * Singly linked list: the free blocks in address order, searched for the first fit. A request is
 * cut from the tail of a block, so the rest stays where it is on the list. There are no footers:
 * the search for a freed block's place on the list also finds the neighbours to merge it with.
 *
 *     used   [ header | payload ...... ]
 *     free   [ header | next | ....... ]
 *
 * malloc   O(free blocks)
 * free     O(free blocks)
 *
 * The row of blocks, and growing it, are in common/bump.h.
 */
#include "common/bump.h"
#include "plugin.h"

/* ---- Layout */

/* In the payload of each free block, and in the table as the head of the list. */
struct __attribute__((may_alias)) link {
    struct block *next;
};

static_assert(TAG_SIZE + sizeof(struct link) <= ALIGNMENT, "any remainder can be a free block");
static_assert(sizeof(struct link) <= TAG_SIZE, "the head fits in the table");

/* ---- Helpers */

static struct link *head(void) {
    return bump.table;
}

static struct link *link_of(const struct block *block) {
    return block_payload(block);
}

/* The link that leads to the first free block at or above `block`, or else ends the list. */
static struct link *link_towards(const struct block *block) {
    struct link *link = head();
    while (link->next != NULL && link->next < block) {
        link = link_of(link->next);
    }
    return link;
}

static void unlink_next(struct link *link) {
    link->next = link_of(link->next)->next;
}

static void merge_with_next_if_adjacent(struct block *block) {
    struct link *link = link_of(block);
    if (link->next == block_following(block)) {
        block->header += block_size(link->next);
        unlink_next(link);
    }
}

/* Frees the `size` bytes at `block`, which belong on the list just after `link`. */
static void release(struct link *link, struct block *block, size_t size) {
    block->header = size;
    link_of(block)->next = link->next;
    link->next = block;
    merge_with_next_if_adjacent(block);
    if (link != head()) {
        merge_with_next_if_adjacent(block_of_payload(link));
    }
}

/* Uses the last `size` bytes of the block that `link` leads to. */
static void *take_tail(struct link *link, size_t size) {
    struct block *block = link->next;
    const size_t rest = block_size(block) - size;
    if (rest == 0) {
        unlink_next(link);
    } else {
        block->header = rest;
    }
    struct block *tail = block_at(block, rest);
    tail->header = size | TAG_USED;
    return block_payload(tail);
}

/* ---- Operations */

static void *list_malloc(size_t bytes) {
    if (bytes > MAX_REQUEST) {
        return NULL;
    }
    const size_t size = bump_size_for(bytes);
    for (struct link *link = head(); link->next != NULL; link = link_of(link->next)) {
        struct block *block = link->next;
        if (block_size(block) >= size) {
            return take_tail(link, size);
        }
        /* Nothing fits, but the heap need only grow by what the last block lacks. */
        if (is_top_block(block)) {
            return bump_resize(block, bytes) ? take_tail(link, size) : NULL;
        }
    }
    return bump_malloc(bytes);
}

static void list_free(void *payload) {
    if (payload != NULL) {
        struct block *block = used_block_of(payload);
        release(link_towards(block), block, block_size(block));
    }
}

/* Resizes with the free block that follows, and with new heap if that reaches the top. */
static bool list_resize(struct block *block, size_t bytes) {
    const size_t size = bump_size_for(bytes);
    if (size == block_size(block)) {
        return true;
    }
    const struct block *following = block_following(block);
    const size_t spare =
        following != bump.top && block_is_free(following) ? block_size(following) : 0;
    const size_t span = block_size(block) + spare;
    if (span < size && (block_at(block, span) != bump.top || !raise_top(size - span))) {
        return false;
    }
    struct link *link = link_towards(block);
    if (spare > 0) {
        unlink_next(link);
    }
    block->header = size | TAG_USED;
    if (span > size) {
        release(link, block_following(block), span - size);
    }
    return true;
}

static void *list_realloc(void *payload, size_t bytes) {
    return resize_or_move(payload, bytes, list_resize, bump_capacity, list_malloc, list_free);
}

/*
 * The list is in address order, so a pass over the blocks knows where each link should lead, and
 * never has to follow one that may be damaged.
 */
static const char *list_check(const void **where) {
    const char *problem = bump_check(where);
    if (problem != NULL) {
        return problem;
    }
    const struct link *link = head();
    bool after_free = false;
    for (const struct block *block = bump.first; block != bump.top;
         block = block_following(block)) {
        if (block_is_free(block)) {
            if (after_free) {
                *where = block;
                return "two free blocks are adjacent";
            }
            if (link->next != block) {
                *where = link;
                return "a link does not lead to the next free block";
            }
            link = link_of(block);
        }
        after_free = block_is_free(block);
    }
    *where = link;
    return link->next == NULL ? NULL : "the list goes on past the last free block";
}

/* ---- The plugin */

static bool list_init(const struct heapmark_host *host, const uint64_t *options) {
    (void)options;
    return bump_init(host, 0);
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "list",
    .summary = "First fit on a singly linked list in address order, with no footers.",
    .alignment = ALIGNMENT,
    .init = list_init,
    .malloc = list_malloc,
    .free = list_free,
    .realloc = list_realloc,
    .check = list_check,
    .walk = bump_walk_with_reuse,
    .usable_size = bump_usable_size,
};
