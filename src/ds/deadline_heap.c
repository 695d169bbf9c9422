/* A min-heap with four children to a node, which is half as deep as a binary one.
 *
 * The array is cut into segments, so that growing never copies it. Only the first segment changes
 * its size, which keeps a small heap small. The root sits in its fourth cell: each set of four
 * siblings then starts at a multiple of four, and never spans two segments. */
#include "ds/deadline_heap.h"

#include <assert.h>
#include <stdbool.h>

#include "base/compiler.h"
#include "base/memory.h"
#include "base/prefetch.h"

enum { ARITY = 4, ROOT_CELL = ARITY - 1, FEWEST_CELLS = 16, SEGMENT_CELLS = 1 << 14 };
static const int64_t LATEST_DEADLINE = ((int64_t)1 << 48) - 1;

typedef struct PACKED Node {
    uint64_t deadline_and_high; /* the deadline, above bits 32-47 of the item's address */
    uint32_t low;
} Node;

static_assert(sizeof(Node) == 12, "a node is a 48-bit deadline and a 48-bit pointer");
static_assert(SEGMENT_CELLS % ARITY == 0, "siblings share a segment");

struct DeadlineHeap {
    Node **segments;
    size_t segment_room; /* the length of `segments` */
    size_t cells;        /* in all segments together */
    size_t count;
    DeadlinePlaced placed;
    unsigned __int128 deadline_sum;
};

/* ---- Nodes ---- */

static Node node_of(const void *item, int64_t deadline) {
    uint64_t clamped = (uint64_t)MIN(MAX(deadline, 0), LATEST_DEADLINE);
    return (Node){clamped << 16 | (uintptr_t)item >> 32, (uint32_t)(uintptr_t)item};
}

static int64_t deadline_of(Node node) {
    return (int64_t)(node.deadline_and_high >> 16);
}

static void *item_of(Node node) {
    return (void *)((uintptr_t)(uint16_t)node.deadline_and_high << 32 | node.low);
}

static Node *node_at(const DeadlineHeap *heap, size_t position) {
    size_t cell = position + ROOT_CELL;
    return &heap->segments[cell / SEGMENT_CELLS][cell % SEGMENT_CELLS];
}

static size_t parent_of(size_t position) {
    return (position - 1) / ARITY;
}

static size_t first_child_of(size_t position) {
    return position * ARITY + 1;
}

/* ---- Storage ---- */

static size_t segment_count(const DeadlineHeap *heap) {
    return (heap->cells + SEGMENT_CELLS - 1) / SEGMENT_CELLS;
}

static void set_segment_room(DeadlineHeap *heap, size_t room) {
    heap->segments = mem_realloc(heap->segments, room * sizeof(Node *));
    heap->segment_room = room;
}

static void resize_only_segment(DeadlineHeap *heap, size_t cells) {
    heap->segments[0] = mem_realloc(heap->segments[0], cells * sizeof(Node));
    heap->cells = cells;
}

static void add_segment(DeadlineHeap *heap) {
    size_t count = segment_count(heap);
    if (count == heap->segment_room) set_segment_room(heap, 2 * count);
    heap->segments[count] = mem_alloc(SEGMENT_CELLS * sizeof(Node));
    heap->cells += SEGMENT_CELLS;
}

static void drop_segment(DeadlineHeap *heap) {
    heap->cells -= SEGMENT_CELLS;
    size_t count = segment_count(heap);
    mem_free(heap->segments[count]);
    if (count <= heap->segment_room / 4) set_segment_room(heap, heap->segment_room / 2);
}

static void grow_if_full(DeadlineHeap *heap) {
    if (likely(heap->count + ROOT_CELL < heap->cells)) return;
    if (heap->cells < SEGMENT_CELLS) resize_only_segment(heap, 2 * heap->cells);
    else add_segment(heap);
}

/* Leaves some room, so that a count that hovers at a boundary does not allocate each time. */
static void shrink_if_roomy(DeadlineHeap *heap) {
    size_t used = heap->count + ROOT_CELL;
    if (heap->cells > SEGMENT_CELLS) {
        if (heap->cells - used >= SEGMENT_CELLS * 3 / 2) drop_segment(heap);
    } else if (heap->cells > FEWEST_CELLS && used <= heap->cells / 4) {
        resize_only_segment(heap, heap->cells / 2);
    }
}

DeadlineHeap *deadline_heap_new(DeadlinePlaced placed) {
    DeadlineHeap *heap = mem_alloc(sizeof *heap);
    *heap = (DeadlineHeap){.placed = placed};
    set_segment_room(heap, 1);
    heap->segments[0] = NULL;
    resize_only_segment(heap, FEWEST_CELLS);
    return heap;
}

void deadline_heap_free(DeadlineHeap *heap) {
    for (size_t i = 0; i < segment_count(heap); i++) mem_free(heap->segments[i]);
    mem_free(heap->segments);
    mem_free(heap);
}

size_t deadline_heap_count(const DeadlineHeap *heap) {
    return heap->count;
}

size_t deadline_heap_memory(const DeadlineHeap *heap) {
    return sizeof *heap + heap->segment_room * sizeof(Node *) + heap->cells * sizeof(Node);
}

/* ---- Sifting. Both directions move a hole to where `deadline` belongs, and return that. ---- */

static void move_node(DeadlineHeap *heap, size_t to, Node node) {
    *node_at(heap, to) = node;
    prefetch(item_of(node)); /* it is about to be told */
}

static size_t sift_up(DeadlineHeap *heap, size_t hole, int64_t deadline) {
    for (; hole > 0; hole = parent_of(hole)) {
        Node parent = *node_at(heap, parent_of(hole));
        if (deadline_of(parent) <= deadline) break;
        move_node(heap, hole, parent);
    }
    return hole;
}

static void prefetch_grandchildren(const DeadlineHeap *heap, size_t position) {
    size_t first = first_child_of(first_child_of(position));
    if (first >= heap->count) return;
    const char *nodes = (const char *)node_at(heap, first);
    for (size_t offset = 0; offset <= sizeof(Node) * ARITY * ARITY; offset += CACHE_LINE)
        prefetch(nodes + offset);
}

static size_t sift_down(DeadlineHeap *heap, size_t hole, int64_t deadline) {
    for (size_t first; (first = first_child_of(hole)) < heap->count;) {
        prefetch_grandchildren(heap, hole);
        const Node *children = node_at(heap, first);
        size_t earliest = 0;
        for (size_t i = 1; i < MIN(ARITY, heap->count - first); i++)
            if (deadline_of(children[i]) < deadline_of(children[earliest])) earliest = i;
        if (deadline_of(children[earliest]) >= deadline) break;
        move_node(heap, hole, children[earliest]);
        hole = first + earliest;
    }
    return hole;
}

/* Puts `node` in the heap through the hole at `start`. The items that move are told afterwards, so
 * that their cache misses overlap. */
static void settle(DeadlineHeap *heap, size_t start, Node node) {
    size_t end = sift_up(heap, start, deadline_of(node));
    if (end == start) end = sift_down(heap, start, deadline_of(node));
    *node_at(heap, end) = node;
    for (size_t position = MAX(start, end);; position = parent_of(position)) {
        heap->placed(item_of(*node_at(heap, position)), (uint32_t)position);
        if (position == MIN(start, end)) break;
    }
}

/* ---- Items ---- */

void deadline_heap_add(DeadlineHeap *heap, void *item, int64_t deadline) {
    assert(heap->count < UINT32_MAX);
    grow_if_full(heap);
    Node node = node_of(item, deadline);
    heap->deadline_sum += (uint64_t)deadline_of(node);
    settle(heap, heap->count++, node);
}

void deadline_heap_change(DeadlineHeap *heap, uint32_t position, int64_t deadline) {
    Node old = *node_at(heap, position), node = node_of(item_of(old), deadline);
    heap->deadline_sum -= (uint64_t)deadline_of(old);
    heap->deadline_sum += (uint64_t)deadline_of(node);
    settle(heap, position, node);
}

void deadline_heap_remove(DeadlineHeap *heap, uint32_t position) {
    heap->deadline_sum -= (uint64_t)deadline_of(*node_at(heap, position));
    size_t last = --heap->count;
    if (position != last) {
        Node filler = *node_at(heap, last);
        prefetch(item_of(filler));
        settle(heap, position, filler);
    }
    shrink_if_roomy(heap);
}

void deadline_heap_replace(DeadlineHeap *heap, uint32_t position, void *item) {
    Node *node = node_at(heap, position);
    *node = node_of(item, deadline_of(*node));
}

void *deadline_heap_at(const DeadlineHeap *heap, size_t position) {
    return item_of(*node_at(heap, position));
}

static bool is_due(const DeadlineHeap *heap, size_t position, int64_t now) {
    return deadline_of(*node_at(heap, position)) < now;
}

/* The last item leaves without any sifting, and in a mass expiry it is usually due as well. */
size_t deadline_heap_take_due(DeadlineHeap *heap, int64_t now, void **due, size_t most) {
    size_t taken = 0;
    while (taken < most && heap->count && is_due(heap, 0, now)) {
        size_t last = heap->count - 1, position = is_due(heap, last, now) ? last : 0;
        due[taken++] = deadline_heap_at(heap, position);
        deadline_heap_remove(heap, (uint32_t)position);
    }
    return taken;
}

int64_t deadline_heap_mean(const DeadlineHeap *heap) {
    return heap->count ? (int64_t)(heap->deadline_sum / heap->count) : 0;
}
