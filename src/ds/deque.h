/* A deque: a doubly linked list of nodes, each with one packed list that floats in its room.
 *
 *   | links | start, room | spare | packed list | spare |
 *
 * With spare bytes on either side, a push or a pop at either end leaves the other items in place.
 * No node is empty, and an item over the byte limit has a node of its own. Neighbours merge once
 * they fit in half a node.
 *
 * Items passed in must not lie in the deque. A function that returns false had no memory for an
 * item of more than DEQUE_LARGEST_NODE bytes, and has changed nothing. */
#pragma once

#include "base/chain.h"
#include "ds/packed.h"

typedef struct Deque Deque;

typedef enum DequeEnd { DEQUE_FRONT, DEQUE_BACK } DequeEnd;

typedef struct DequeNode {
    Link link;
    uint32_t start; /* of the packed list, in `bytes` */
    uint32_t room;
    char bytes[];
} DequeNode;

enum { DEQUE_LARGEST_NODE = 64 << 10 };

/* What a node may hold. They can differ from call to call; nodes adapt as they are edited. */
typedef struct DequeLimits {
    size_t items;
    size_t bytes; /* of the whole allocation: best a size class, and DEQUE_LARGEST_NODE at most */
} DequeLimits;

/* Whether a packed list of this count and size is within the limits. */
static inline bool deque_limits_allow(DequeLimits limits, size_t count, size_t size) {
    return count <= limits.items && sizeof(DequeNode) + size <= limits.bytes;
}

/* Starts with a copy of `items`. */
Deque *deque_new(const Packed *items);

/* NULL if memory runs out. */
Deque *deque_copy(const Deque *deque);
void deque_free(Deque *deque);

size_t deque_count(const Deque *deque);
size_t deque_node_count(const Deque *deque);

/* Allocated bytes, estimated from `samples` nodes; 0 samples means all of them. */
size_t deque_memory(const Deque *deque, size_t samples);

/* All the items, if they are in one node that is at most half full; else NULL. */
const Packed *deque_if_small(const Deque *deque, DequeLimits limits);

bool deque_push(Deque *deque, DequeEnd end, Slice item, DequeLimits limits);

/* The new item gets `index`, which is at most the count. */
bool deque_insert(Deque *deque, size_t index, Slice item, DequeLimits limits);
bool deque_replace(Deque *deque, size_t index, Slice item, DequeLimits limits);

/* Removes `count` items, which must exist. Takes time by the node, not by the item. */
void deque_drop(Deque *deque, DequeEnd end, size_t count, DequeLimits limits);

/* Removes up to `most` copies of `item`, those nearest to `end`, and returns how many. */
size_t deque_remove_equal(Deque *deque, DequeEnd end, Slice item, size_t most, DequeLimits limits);

/* ---- Reading. A change to the deque ends its walks, and the life of their slices. ---- */

typedef struct DequeWalk {
    const Link *link; /* of the node that holds `items`; NULL in a walk of a bare packed list */
    const Packed *items;
    PackedCursor cursor;
    DequeEnd from;
} DequeWalk;

/* Walks away from an end, starting after `skipped` items, which must be fewer than the count. */
DequeWalk deque_walk(const Deque *deque, DequeEnd from, size_t skipped);
DequeWalk deque_walk_packed(const Packed *items, DequeEnd from, size_t skipped);

static inline Packed *deque_node_items(const Link *link) {
    DequeNode *node = CONTAINER_OF(link, DequeNode, link);
    return (Packed *)(node->bytes + node->start);
}

/* The next item, which must exist. */
static inline Slice deque_walk_next(DequeWalk *walk) {
    if (walk->from == DEQUE_FRONT) {
        if (unlikely(walk->cursor.index == walk->items->count)) {
            walk->link = walk->link->next;
            walk->items = deque_node_items(walk->link);
            walk->cursor = packed_begin();
        }
        return packed_next(walk->items, &walk->cursor);
    }
    if (unlikely(walk->cursor.index == 0)) {
        walk->link = walk->link->previous;
        walk->items = deque_node_items(walk->link);
        walk->cursor = packed_end(walk->items);
    }
    return packed_previous(walk->items, &walk->cursor);
}
