/* List values. A small one is a packed list in its object, and a big one a deque of packed lists.
 * It converts when it outgrows one node, and back when it fits in half of one.
 *
 * Items passed in must not lie in the list that is changed. A function that returns false had no
 * memory for a huge item, and has changed nothing. Slices last until the list changes. */
#pragma once

#include "ds/deque.h"
#include "value/value.h"

extern const ValueClass list_class;

typedef DequeEnd ListEnd;
#define LIST_HEAD DEQUE_FRONT
#define LIST_TAIL DEQUE_BACK

/* An empty list. */
Object *list_new(Slice key);

size_t list_count(const Object *list);

/* ---- Reading, which writes to no memory of the list ---- */

/* Visits every item, from the head on. */
void list_for_each(const Object *list, void (*visit)(Slice item, void *context), void *context);

typedef DequeWalk ListWalk;

/* Walks away from an end, starting after `skipped` items, which must be fewer than the count. */
ListWalk list_walk(const Object *list, ListEnd from, size_t skipped);

/* The next item, which must exist. */
static inline Slice list_next(ListWalk *walk) {
    return deque_walk_next(walk);
}

/* The first item of such a walk. */
Slice list_get(const Object *list, ListEnd from, size_t skipped);

/* ---- Changing ---- */

bool list_push(ObjectRef *list, ListEnd end, Slice item);

/* The new item gets `index`, which is at most the count. */
bool list_insert(ObjectRef *list, size_t index, Slice item);
bool list_replace(ObjectRef *list, size_t index, Slice item);

/* Moves the item at one end, which must exist, to the other. */
bool list_rotate(ObjectRef *list, ListEnd from);

/* Removes `count` items, which must exist. */
void list_drop(ObjectRef *list, ListEnd end, size_t count);

/* Removes up to `most` copies of `item`, those nearest to `end`, and returns how many. */
size_t list_remove_equal(ObjectRef *list, ListEnd end, Slice item, size_t most);
