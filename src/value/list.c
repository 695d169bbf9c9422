#include "value/list.h"

#include "base/memory.h"
#include "value/compact.h"
#include "value/thresholds.h"

enum { LIST_COMPACT, LIST_LINKED };

static bool is_compact(const Object *list) {
    return list->encoding == LIST_COMPACT;
}

static Deque *deque_of(const Object *list) {
    return object_pointer(list);
}

/* The limits of a node, and so of a compact list. */
static DequeLimits limits(void) {
    enum { SMALLEST_NODE = 4 << 10, COUNTED_NODE = 8 << 10, SIZE_STEPS = 5 };
    int64_t size = thresholds.list_size;
    if (size >= 0) return (DequeLimits){(size_t)MAX(size, 1), COUNTED_NODE};
    return (DequeLimits){SIZE_MAX, (size_t)SMALLEST_NODE << (MIN(-size, SIZE_STEPS) - 1)};
}

/* ---- Converting ---- */

static void become_linked(ObjectRef *list) {
    object_set_pointer(list, deque_new(compact_items(list->object)));
    list->object->encoding = LIST_LINKED;
}

static void become_compact_if_small(ObjectRef *list) {
    Deque *deque = deque_of(list->object);
    const Packed *items = deque_if_small(deque, limits());
    if (!items) return;
    memcpy(object_resize_payload(list, packed_size(items)), items, packed_size(items));
    list->object->encoding = LIST_COMPACT;
    deque_free(deque);
}

/* Puts `item` in place of `removed` items of a compact list. If that would pass the limits, it
 * makes the list linked instead, and returns false. */
static bool put_compact(ObjectRef *list, size_t index, size_t removed, Slice item) {
    const Packed *items = compact_items(list->object);
    PackedEdit edit = {packed_seek(items, index), removed, &item, 1};
    size_t count = items->count + 1 - removed;
    bool fits = deque_limits_allow(limits(), count, packed_size_after(items, &edit));
    if (fits) compact_edit(list, &edit);
    else become_linked(list);
    return fits;
}

/* ---- Reading ---- */

Object *list_new(Slice key) {
    return compact_new(TYPE_LIST, key);
}

size_t list_count(const Object *list) {
    return is_compact(list) ? compact_items(list)->count : deque_count(deque_of(list));
}

ListWalk list_walk(const Object *list, ListEnd from, size_t skipped) {
    if (is_compact(list)) return deque_walk_packed(compact_items(list), from, skipped);
    return deque_walk(deque_of(list), from, skipped);
}

Slice list_get(const Object *list, ListEnd from, size_t skipped) {
    ListWalk walk = list_walk(list, from, skipped);
    return list_next(&walk);
}

void list_for_each(const Object *list, void (*visit)(Slice item, void *context), void *context) {
    size_t count = list_count(list);
    if (count == 0) return;
    ListWalk walk = list_walk(list, LIST_HEAD, 0);
    while (count--) visit(list_next(&walk), context);
}

/* ---- Changing ---- */

bool list_push(ObjectRef *list, ListEnd end, Slice item) {
    if (is_compact(list->object) &&
        put_compact(list, end == LIST_HEAD ? 0 : list_count(list->object), 0, item))
        return true;
    return deque_push(deque_of(list->object), end, item, limits());
}

bool list_insert(ObjectRef *list, size_t index, Slice item) {
    if (is_compact(list->object) && put_compact(list, index, 0, item)) return true;
    return deque_insert(deque_of(list->object), index, item, limits());
}

bool list_replace(ObjectRef *list, size_t index, Slice item) {
    if (is_compact(list->object) && put_compact(list, index, 1, item)) return true;
    if (!deque_replace(deque_of(list->object), index, item, limits())) return false;
    become_compact_if_small(list);
    return true;
}

void list_drop(ObjectRef *list, ListEnd end, size_t count) {
    if (is_compact(list->object)) {
        const Packed *items = compact_items(list->object);
        size_t first = end == LIST_HEAD ? 0 : items->count - count;
        compact_edit(list, &(PackedEdit){packed_seek(items, first), count});
    } else {
        deque_drop(deque_of(list->object), end, count, limits());
        become_compact_if_small(list);
    }
}

/* `item` is a copy of the one at `from`. */
static bool rotate(ObjectRef *list, ListEnd from, Slice item) {
    /* A push that can fail comes first. Any other comes last, so that a full list stays compact. */
    bool may_fail = item.len > DEQUE_LARGEST_NODE;
    if (!may_fail) list_drop(list, from, 1);
    if (!list_push(list, from == LIST_HEAD ? LIST_TAIL : LIST_HEAD, item)) return false;
    if (may_fail) list_drop(list, from, 1);
    return true;
}

bool list_rotate(ObjectRef *list, ListEnd from) {
    char small[256];
    Slice item = list_get(list->object, from, 0);
    char *copy = item.len <= sizeof small ? small : mem_try_alloc(item.len);
    if (!copy) return false;
    slice_copy(copy, item);
    bool rotated = rotate(list, from, (Slice){copy, item.len});
    if (copy != small) mem_free(copy);
    return rotated;
}

size_t list_remove_equal(ObjectRef *list, ListEnd end, Slice item, size_t most) {
    size_t removed;
    if (is_compact(list->object)) {
        Packed *items = (Packed *)object_payload(list->object);
        removed = packed_remove_equal(items, item, most, end == LIST_TAIL);
        object_resize_payload(list, packed_size(items));
    } else {
        removed = deque_remove_equal(deque_of(list->object), end, item, most, limits());
        if (removed) become_compact_if_small(list);
    }
    return removed;
}

/* ---- As a value of any type ---- */

static const char *encoding_name(const Object *list) {
    return is_compact(list) ? "listpack" : "quicklist";
}

static Object *copy(const Object *list, Slice key) {
    if (is_compact(list)) return object_clone(list, key);
    Deque *deque = deque_copy(deque_of(list));
    if (!deque) return NULL;
    ObjectRef clone = {object_clone(list, key)};
    object_set_pointer(&clone, deque);
    return clone.object;
}

static void release(Object *list) {
    if (!is_compact(list)) deque_free(deque_of(list));
}

/* A node may be one huge item, so even a few nodes can be worth many small frees. */
static size_t release_effort(const Object *list) {
    enum { BYTES_A_FREE = 4 << 10, FEW_NODES = 64 };
    if (is_compact(list)) return 0;
    size_t nodes = deque_node_count(deque_of(list));
    return nodes > FEW_NODES ? nodes : nodes + deque_memory(deque_of(list), 0) / BYTES_A_FREE;
}

static size_t memory(const Object *list, size_t samples) {
    return is_compact(list) ? 0 : deque_memory(deque_of(list), samples);
}

const ValueClass list_class = {
    .name = "list",
    .encoding_name = encoding_name,
    .copy = copy,
    .release = release,
    .release_effort = release_effort,
    .memory = memory,
    .count = list_count,
};
