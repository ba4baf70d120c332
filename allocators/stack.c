/*
 * Stack: malloc pushes a block, and freeing the top block pops it. A freed block that is not on top
 * is *buried*: it stays until everything above it has gone, and is then popped too. That wastes
 * nothing when blocks are freed in reverse order, but one long-lived block keeps all the memory
 * under it from being used again.
 *
 *     used     [ header | payload ......... ]
 *     buried   [ header | ........ | footer ]
 *
 * The preceding-used bit says whether the block below is buried; if so, its footer leads to it.
 * Between requests the top block is always used.
 *
 * malloc   O(1)
 * free     O(1) amortized: each block is popped once
 *
 * Pushing is in common/bump.h.
 */
#include "common/bump.h"
#include "plugin.h"

static_assert(2 * TAG_SIZE <= ALIGNMENT, "the smallest block has room for two tags");

/* ---- Helpers */

static bool preceding_is_buried(const struct block *block) {
    return (block->header & TAG_PRECEDING_USED) == 0;
}

static void bury(struct block *block) {
    block->header &= ~TAG_USED;
    *block_footer(block) = block_size(block);
    block_following(block)->header &= ~TAG_PRECEDING_USED;
}

/* Gives the host everything from `top` up. */
static void lower_top(struct block *top) {
    bump.reserve += bytes_between(top, bump.top);
    bump.top = top;
    if (bump.host->shrink(bump.reserve)) {
        bump.reserve = 0;
    }
}

/* ---- Operations */

static void *stack_malloc(size_t bytes) {
    void *payload = bump_malloc(bytes);
    if (payload != NULL) {
        block_of_payload(payload)->header |= TAG_PRECEDING_USED;
    }
    return payload;
}

static void stack_free(void *payload) {
    if (payload == NULL) {
        return;
    }
    struct block *block = used_block_of(payload);
    if (!is_top_block(block)) {
        bury(block);
        return;
    }
    while (preceding_is_buried(block)) {
        block = block_preceding(block);
    }
    lower_top(block);
}

static bool stack_resize(struct block *block, size_t bytes) {
    const size_t size = bump_size_for(bytes);
    if (size < block_size(block) && is_top_block(block)) {
        block->header -= block_size(block) - size;
        lower_top(block_following(block));
        return true;
    }
    return bump_resize(block, bytes);
}

static void *stack_realloc(void *payload, size_t bytes) {
    return resize_or_move(payload, bytes, stack_resize, bump_capacity, stack_malloc, stack_free);
}

static const char *stack_check(const void **where) {
    const char *problem = bump_check(where);
    if (problem != NULL) {
        return problem;
    }
    bool buried = false;
    for (const struct block *block = bump.first; block != bump.top;
         block = block_following(block)) {
        *where = block;
        if (preceding_is_buried(block) != buried) {
            return "a block's preceding-used bit is wrong";
        }
        buried = block_is_free(block);
        if (buried && *block_footer(block) != block_size(block)) {
            return "a block's header and footer differ";
        }
    }
    return buried ? "a free block was left on top of the stack" : NULL;
}

/* ---- The plugin */

static bool stack_init(const struct heapmark_host *host, const uint64_t *options) {
    (void)options;
    return bump_init(host, 0);
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "stack",
    .summary = "Bump allocation that gives back the top block, and freed blocks under it.",
    .alignment = ALIGNMENT,
    .init = stack_init,
    .malloc = stack_malloc,
    .free = stack_free,
    .realloc = stack_realloc,
    .check = stack_check,
    .walk = bump_walk_with_reuse,
    .usable_size = bump_usable_size,
};
