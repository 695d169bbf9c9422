#include "ds/deque.h"

#include "base/memory.h"
#include "base/reserve.h"

struct Deque {
    Link nodes;
    size_t count, node_count;
};

/* A place between the items of a node. */
typedef struct Place {
    DequeNode *node;
    PackedCursor cursor;
} Place;

/* ---- The chain of nodes ---- */

static Packed *items_of(const DequeNode *node) {
    return deque_node_items(&node->link);
}

static size_t size_of(const DequeNode *node) {
    return packed_size(items_of(node));
}

static DequeEnd opposite(DequeEnd end) {
    return end == DEQUE_FRONT ? DEQUE_BACK : DEQUE_FRONT;
}

/* The node on that side of `link`, or NULL. */
static DequeNode *beside(const Deque *deque, const Link *link, DequeEnd side) {
    const Link *other = side == DEQUE_FRONT ? link->previous : link->next;
    return other == &deque->nodes ? NULL : CONTAINER_OF(other, DequeNode, link);
}

static DequeNode *end_node(const Deque *deque, DequeEnd end) {
    return beside(deque, &deque->nodes, opposite(end));
}

static void link_before(Deque *deque, Link *next, DequeNode *node) {
    chain_append(next, &node->link);
    deque->node_count++;
}

static void remove_node(Deque *deque, DequeNode *node) {
    chain_remove(&node->link);
    deque->node_count--;
    mem_free(node);
}

/* The place before the item with this index, which must exist. Walks from the nearer end. */
static Place seek(const Deque *deque, size_t index) {
    DequeEnd from = index < deque->count / 2 ? DEQUE_FRONT : DEQUE_BACK;
    size_t skipped = from == DEQUE_FRONT ? index : deque->count - 1 - index;
    DequeNode *node = end_node(deque, from);
    while (skipped >= items_of(node)->count) {
        skipped -= items_of(node)->count;
        node = beside(deque, &node->link, opposite(from));
    }
    const Packed *items = items_of(node);
    return (Place){node,
                   packed_seek(items, from == DEQUE_FRONT ? skipped : items->count - 1 - skipped)};
}

/* ---- A node's room ---- */

/* At least `size`: all that the allocator would give anyway. */
static size_t room_for(size_t size) {
    return size > DEQUE_LARGEST_NODE ? size
                                     : mem_rounded(sizeof(DequeNode) + size) - sizeof(DequeNode);
}

static DequeNode *init_node(DequeNode *node, size_t room) {
    *node = (DequeNode){.room = (uint32_t)room};
    packed_init(items_of(node));
    return node;
}

/* An empty node in no chain, or NULL. */
static DequeNode *try_new_node(size_t room) {
    DequeNode *node = room <= UINT32_MAX ? mem_try_alloc(sizeof *node + room) : NULL;
    return node ? init_node(node, room) : NULL;
}

/* For a room that the limits bound. */
static DequeNode *new_node(size_t room) {
    return init_node(mem_alloc(sizeof(DequeNode) + room), room);
}

/* NULL only for a huge item. */
static DequeNode *new_node_for(Slice item, size_t room) {
    return item.len > DEQUE_LARGEST_NODE ? try_new_node(room) : new_node(room);
}

/* Moves the items, which must not be huge, to a new node that takes the old one's place. */
static DequeNode *relocate(Deque *deque, DequeNode *old, size_t room, size_t start) {
    DequeNode *node = new_node(room);
    node->start = (uint32_t)start;
    memcpy(items_of(node), items_of(old), size_of(old));
    link_before(deque, &old->link, node);
    remove_node(deque, old);
    return node;
}

/* Lets the items grow towards the back, up to `size`. */
static DequeNode *reserve(Deque *deque, DequeNode *node, size_t size) {
    return node->start + size <= node->room ? node : relocate(deque, node, room_for(size), 0);
}

static DequeNode *release_spare_room(Deque *deque, DequeNode *node) {
    size_t room = room_for(size_of(node));
    return room < node->room ? relocate(deque, node, room, 0) : node;
}

static bool can_take(const DequeNode *node, Slice item, DequeLimits limits) {
    return node && deque_limits_allow(limits, items_of(node)->count + 1,
                                      size_of(node) + packed_item_size(item.len));
}

static void edit_node(Deque *deque, DequeNode *node, const PackedEdit *edit) {
    node = reserve(deque, node, packed_size_after(items_of(node), edit));
    packed_apply(items_of(node), edit);
}

/* ---- Merging and splitting ---- */

static bool fills_half_at_most(DequeLimits limits, size_t count, size_t size) {
    return deque_limits_allow((DequeLimits){limits.items / 2, limits.bytes / 2}, count, size);
}

/* Returns the merged node, or NULL if either is missing or they hold too much. */
static DequeNode *try_merge(Deque *deque, DequeNode *first, DequeNode *second, DequeLimits limits) {
    if (!first || !second) return NULL;
    const Packed *moved = items_of(second);
    size_t size = size_of(first) + packed_size(moved) - sizeof(Packed);
    if (!fills_half_at_most(limits, (size_t)items_of(first)->count + moved->count, size))
        return NULL;
    first = reserve(deque, first, size);
    packed_append_run(items_of(first), moved, packed_begin(), packed_end(moved));
    remove_node(deque, second);
    return first;
}

/* Returns the node that holds the items of `node` afterwards. */
static DequeNode *merge_towards(Deque *deque, DequeNode *node, DequeEnd side, DequeLimits limits) {
    DequeNode *other = beside(deque, &node->link, side);
    DequeNode *merged = side == DEQUE_FRONT ? try_merge(deque, other, node, limits)
                                            : try_merge(deque, node, other, limits);
    return merged ? merged : node;
}

/* Follows a loss of items in the middle of the deque. */
static void tidy(Deque *deque, DequeNode *node, DequeLimits limits) {
    node = merge_towards(deque, node, DEQUE_FRONT, limits);
    release_spare_room(deque, merge_towards(deque, node, DEQUE_BACK, limits));
}

/* Moves the items after the place, which is inside its node, to a new node. Returns that. */
static DequeNode *split(Deque *deque, Place place) {
    Packed *items = items_of(place.node);
    PackedEdit cut = {.at = place.cursor, .removed = items->count - place.cursor.index};
    size_t moved_size = packed_size(items) - packed_size_after(items, &cut);
    DequeNode *second = new_node(room_for(sizeof(Packed) + moved_size));
    packed_append_run(items_of(second), items, place.cursor, packed_end(items));
    packed_apply(items, &cut);
    link_before(deque, place.node->link.next, second);
    return second;
}

/* ---- The whole deque ---- */

static Deque *new_deque(void) {
    Deque *deque = mem_alloc_zeroed(sizeof *deque);
    chain_init(&deque->nodes);
    return deque;
}

static bool append_copy(Deque *deque, const Packed *items) {
    DequeNode *node = try_new_node(room_for(packed_size(items)));
    if (!node) return false;
    memcpy(items_of(node), items, packed_size(items));
    link_before(deque, &deque->nodes, node);
    deque->count += items->count;
    return true;
}

Deque *deque_new(const Packed *items) {
    Deque *deque = new_deque();
    if (items->count && !append_copy(deque, items)) mem_exhausted(packed_size(items));
    return deque;
}

Deque *deque_copy(const Deque *deque) {
    Deque *copy = new_deque();
    for (const Link *link = deque->nodes.next; link != &deque->nodes; link = link->next) {
        if (!reserve_is_low() && append_copy(copy, deque_node_items(link))) continue;
        deque_free(copy);
        return NULL;
    }
    return copy;
}

void deque_free(Deque *deque) {
    for (Link *link; (link = chain_pop(&deque->nodes));)
        mem_free(CONTAINER_OF(link, DequeNode, link));
    mem_free(deque);
}

size_t deque_count(const Deque *deque) {
    return deque->count;
}

size_t deque_node_count(const Deque *deque) {
    return deque->node_count;
}

size_t deque_memory(const Deque *deque, size_t samples) {
    if (samples == 0 || samples > deque->node_count) samples = deque->node_count;
    size_t sampled = 0;
    const Link *link = deque->nodes.next;
    for (size_t i = 0; i < samples; i++, link = link->next)
        sampled += mem_block_size(CONTAINER_OF(link, DequeNode, link));
    size_t others = samples ? sampled / samples * (deque->node_count - samples) : 0;
    return mem_block_size(deque) + sampled + others;
}

const Packed *deque_if_small(const Deque *deque, DequeLimits limits) {
    if (deque->node_count != 1) return NULL;
    const Packed *items = deque_node_items(deque->nodes.next);
    return fills_half_at_most(limits, items->count, packed_size(items)) ? items : NULL;
}

/* ---- The ends ---- */

static bool has_spare_room(const DequeNode *node, DequeEnd end, size_t added) {
    size_t behind = node->room - node->start - size_of(node);
    return end == DEQUE_BACK ? behind >= added : behind >= 1 && node->start >= added - 1;
}

/* Twice the need, so that growth takes amortized constant time; but within the limit. */
static size_t room_to_grow(size_t size, DequeLimits limits) {
    enum { LEAST_ROOM = 200 };
    return room_for(MAX(size, MIN(MAX(2 * size, LEAST_ROOM), limits.bytes - sizeof(DequeNode))));
}

/* Where a list of `size` starts, to leave room for more items of `added` bytes at the front. Each
 * of them also takes one byte at the back. */
static size_t start_for_front(size_t room, size_t size, size_t added) {
    size_t spare = room - size;
    return spare - spare / added;
}

static DequeNode *grow_end_node(Deque *deque, DequeEnd end, size_t added, DequeLimits limits) {
    DequeNode *node = end_node(deque, end);
    size_t size = size_of(node), room = room_to_grow(size + added, limits);
    size_t start = end == DEQUE_FRONT ? start_for_front(room, size, added) : 0;
    /* A lone node is both ends. */
    if (deque->node_count == 1)
        start = (room - size - added) / 2 + (end == DEQUE_FRONT ? added - 1 : 0);
    return relocate(deque, node, room, start);
}

static DequeNode *add_end_node(Deque *deque, DequeEnd end, Slice item, DequeLimits limits) {
    size_t added = packed_item_size(item.len);
    DequeNode *node = new_node_for(item, room_to_grow(sizeof(Packed) + added, limits));
    if (!node) return NULL;
    if (end == DEQUE_FRONT) {
        node->start = (uint32_t)start_for_front(node->room, sizeof(Packed), added);
        packed_init(items_of(node));
    }
    if (deque->node_count) release_spare_room(deque, end_node(deque, end));
    link_before(deque, end == DEQUE_FRONT ? deque->nodes.next : &deque->nodes, node);
    return node;
}

/* Returns an end node with spare room for the item. */
static COLD DequeNode *make_room(Deque *deque, DequeEnd end, Slice item, DequeLimits limits) {
    /* Moving a node that is nearly full would gain too little for its cost. */
    DequeLimits worth_moving = {limits.items, limits.bytes - limits.bytes / 16};
    if (can_take(end_node(deque, end), item, worth_moving))
        return grow_end_node(deque, end, packed_item_size(item.len), limits);
    return add_end_node(deque, end, item, limits);
}

static void move_start(DequeNode *node, const Packed *items) {
    node->start = (uint32_t)((const char *)items - node->bytes);
}

bool deque_push(Deque *deque, DequeEnd end, Slice item, DequeLimits limits) {
    DequeNode *node = end_node(deque, end);
    if (!can_take(node, item, limits) || !has_spare_room(node, end, packed_item_size(item.len))) {
        node = make_room(deque, end, item, limits);
        if (!node) return false;
    }
    Packed *items = items_of(node);
    if (end == DEQUE_FRONT) move_start(node, packed_grow_front(items, item));
    else packed_apply(items, &(PackedEdit){packed_end(items), 0, &item, 1});
    deque->count++;
    return true;
}

void deque_drop(Deque *deque, DequeEnd end, size_t count, DequeLimits limits) {
    deque->count -= count;
    DequeNode *node;
    while ((node = end_node(deque, end)) && items_of(node)->count <= count) {
        count -= items_of(node)->count;
        remove_node(deque, node);
    }
    if (!node || count == 0) return;
    Packed *items = items_of(node);
    if (end == DEQUE_FRONT) move_start(node, packed_drop_front(items, count));
    else packed_apply(items, &(PackedEdit){packed_seek(items, items->count - count), count});
    merge_towards(deque, node, opposite(end), limits);
}

/* ---- The middle ---- */

/* Puts the item of `single`, a node in no chain, at a place whose node is full. */
static void insert_node(Deque *deque, Place place, DequeNode *single, DequeLimits limits) {
    DequeNode *after = place.cursor.index ? split(deque, place) : place.node;
    link_before(deque, &after->link, single);
    /* The last merge alone may free or move `single`. */
    if (place.cursor.index) {
        release_spare_room(deque, merge_towards(deque, place.node, DEQUE_FRONT, limits));
        merge_towards(deque, after, DEQUE_BACK, limits);
    }
    tidy(deque, single, limits);
}

bool deque_insert(Deque *deque, size_t index, Slice item, DequeLimits limits) {
    if (index == 0) return deque_push(deque, DEQUE_FRONT, item, limits);
    if (index == deque->count) return deque_push(deque, DEQUE_BACK, item, limits);

    Place place = seek(deque, index);
    DequeNode *before = beside(deque, &place.node->link, DEQUE_FRONT);
    if (place.cursor.index == 0 && can_take(before, item, limits))
        place = (Place){before, packed_end(items_of(before))};

    if (can_take(place.node, item, limits)) {
        edit_node(deque, place.node, &(PackedEdit){place.cursor, 0, &item, 1});
    } else {
        DequeNode *single =
            new_node_for(item, room_for(sizeof(Packed) + packed_item_size(item.len)));
        if (!single) return false;
        packed_apply(items_of(single), &(PackedEdit){packed_begin(), 0, &item, 1});
        insert_node(deque, place, single, limits);
    }
    deque->count++;
    return true;
}

static void remove_at(Deque *deque, Place place, DequeLimits limits) {
    deque->count--;
    if (items_of(place.node)->count > 1) {
        packed_apply(items_of(place.node), &(PackedEdit){place.cursor, 1});
        tidy(deque, place.node, limits);
        return;
    }
    DequeNode *before = beside(deque, &place.node->link, DEQUE_FRONT);
    remove_node(deque, place.node);
    if (before) merge_towards(deque, before, DEQUE_BACK, limits);
}

bool deque_replace(Deque *deque, size_t index, Slice item, DequeLimits limits) {
    Place place = seek(deque, index);
    Packed *items = items_of(place.node);
    PackedEdit edit = {place.cursor, 1, &item, 1};
    size_t size = packed_size_after(items, &edit);
    if (!deque_limits_allow(limits, items->count, size)) {
        if (!deque_insert(deque, index, item, limits)) return false;
        remove_at(deque, seek(deque, index + 1), limits);
    } else if (size < packed_size(items)) {
        packed_apply(items, &edit);
        tidy(deque, place.node, limits);
    } else {
        edit_node(deque, place.node, &edit);
    }
    return true;
}

size_t deque_remove_equal(Deque *deque, DequeEnd end, Slice item, size_t most, DequeLimits limits) {
    size_t removed = 0;
    DequeNode *node = end_node(deque, end);
    while (node && removed < most) {
        DequeNode *next = beside(deque, &node->link, opposite(end));
        size_t here = packed_remove_equal(items_of(node), item, most - removed, end == DEQUE_BACK);
        removed += here;
        /* Merges only with nodes that have been searched, so that `next` stays. */
        if (items_of(node)->count == 0) remove_node(deque, node);
        else if (removed) release_spare_room(deque, merge_towards(deque, node, end, limits));
        node = next;
    }
    if (node) merge_towards(deque, node, end, limits);
    deque->count -= removed;
    return removed;
}

/* ---- Reading ---- */

DequeWalk deque_walk(const Deque *deque, DequeEnd from, size_t skipped) {
    Place place = seek(deque, from == DEQUE_FRONT ? skipped : deque->count - 1 - skipped);
    const Packed *items = items_of(place.node);
    if (from == DEQUE_BACK) packed_next(items, &place.cursor);
    return (DequeWalk){&place.node->link, items, place.cursor, from};
}

DequeWalk deque_walk_packed(const Packed *items, DequeEnd from, size_t skipped) {
    size_t index = from == DEQUE_FRONT ? skipped : items->count - skipped;
    return (DequeWalk){NULL, items, packed_seek(items, index), from};
}
