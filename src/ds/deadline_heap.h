/* Items in order of their deadlines. The heap tells each item where it is, so that its owner can
 * change or remove it without a search. No operation copies more than a bounded part of it. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct DeadlineHeap DeadlineHeap;

/* Called with an item's position when it is added and whenever it moves. */
typedef void (*DeadlinePlaced)(void *item, uint32_t position);

DeadlineHeap *deadline_heap_new(DeadlinePlaced placed);

/* Leaves the items alone. A helper thread may call it. */
void deadline_heap_free(DeadlineHeap *heap);

size_t deadline_heap_count(const DeadlineHeap *heap);
size_t deadline_heap_memory(const DeadlineHeap *heap);

/* Deadlines are Unix milliseconds. They are ordered exactly from 0 to 2^48 (the year 10889), and
 * clamped outside that range. An item pointer must fit in 48 bits. */
void deadline_heap_add(DeadlineHeap *heap, void *item, int64_t deadline);
void deadline_heap_change(DeadlineHeap *heap, uint32_t position, int64_t deadline);
void deadline_heap_remove(DeadlineHeap *heap, uint32_t position);

/* For an item that has moved in memory. Does not call `placed`. */
void deadline_heap_replace(DeadlineHeap *heap, uint32_t position, void *item);

/* Positions run from 0, the earliest, to count - 1. */
void *deadline_heap_at(const DeadlineHeap *heap, size_t position);

/* Removes up to `most` items whose deadlines are before `now`, and returns how many it put in
 * `due`. Fewer than `most` means that no more are due. */
size_t deadline_heap_take_due(DeadlineHeap *heap, int64_t now, void **due, size_t most);

/* The mean of the clamped deadlines, or 0 if there are none. O(1). */
int64_t deadline_heap_mean(const DeadlineHeap *heap);
