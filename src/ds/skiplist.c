#include "ds/skiplist.h"

#include "base/prefetch.h"
#include "ds/skiplist_block.h"

enum {
    MOST_LEVELS = 16, /* BLOCK_FEWEST to this power is more than memory can hold */
    ENTRIES_AHEAD = 8,
};

/* The block and the slot taken at each level, on the way down to an entry. */
typedef struct Path {
    SkipBlock *blocks[MOST_LEVELS];
    int slots[MOST_LEVELS];
} Path;

/* ---- Within a block ---- */

static inline void prefetch_bytes(const void *start, size_t size) {
#pragma GCC unroll 8
    for (size_t offset = 0; offset < size; offset += CACHE_LINE)
        prefetch((const char *)start + offset);
}

/* Asks for all the lines at once, so that a search of the block waits for memory only once. */
static inline SkipBlock *go_down(const SkipBlock *parent, int slot) {
    SkipBlock *block = parent->links[slot].block;
    prefetch_bytes(block, sizeof *block);
    if (parent->level > 1) prefetch_bytes(block->links, BLOCK_SLOTS * sizeof(SkipLink));
    return block;
}

/* A binary search that has no branch on the scores, since none could be predicted. */
static inline int slots_below_score(const SkipBlock *block, double score, bool or_equal) {
    int low = 0;
    for (int left = block->count; left > 1; left -= left / 2) {
        double middle = block->scores[low + left / 2];
        low += -(int)(or_equal ? middle <= score : middle < score) & (left / 2);
    }
    return low + (or_equal ? block->scores[low] <= score : block->scores[low] < score);
}

/* Searches the slots from `low` up to `high`. */
static int slots_below_member(const SkipBlock *block, int low, int high, Slice member,
                              bool or_equal) {
    while (low < high) {
        int middle = (low + high) / 2;
        prefetch(block->entries[(low + middle) / 2]);
        prefetch(block->entries[(middle + high) / 2]);
        int order = slice_compare(skip_entry_member(block->entries[middle]), member);
        if (order == 0) return middle + or_equal;
        if (order < 0) low = middle + 1;
        else high = middle;
    }
    return low;
}

/* How many slots are at or below the entry, which need not be in the list. */
static inline int slots_up_to(const SkipBlock *block, const SkipEntry *entry) {
    int high = slots_below_score(block, entry->score, true);
    if (high == 0 || block->scores[high - 1] != entry->score || block->entries[high - 1] == entry)
        return high;
    int low = slots_below_score(block, entry->score, false);
    for (int slot = low; slot < high; slot++)
        if (block->entries[slot] == entry) return slot + 1;
    return slots_below_member(block, low, high, skip_entry_member(entry), true);
}

static inline size_t span_before(const SkipBlock *block, int slot) {
    size_t span = 0;
    for (int i = 0; i < slot; i++) span += block->links[i].span;
    return span;
}

/* ---- Ranks ---- */

size_t skiplist_rank(const SkipList *list, const SkipEntry *entry) {
    size_t rank = 0;
    for (const SkipBlock *block = list->top;;) {
        int slot = slots_up_to(block, entry) - 1;
        if (block->level == 0) return rank + (size_t)slot;
        const SkipBlock *below = go_down(block, slot);
        rank += span_before(block, slot);
        block = below;
    }
}

typedef struct Bound {
    bool by_member, or_equal;
    double score;
    Slice member;
} Bound;

static inline size_t count_below(const SkipList *list, Bound bound) {
    size_t count = 0;
    for (const SkipBlock *block = list->top; block;) {
        int slots = bound.by_member
                        ? slots_below_member(block, 0, block->count, bound.member, bound.or_equal)
                        : slots_below_score(block, bound.score, bound.or_equal);
        if (block->level == 0 || slots == 0) return count + (size_t)slots;
        const SkipBlock *below = go_down(block, slots - 1);
        count += span_before(block, slots - 1);
        block = below;
    }
    return 0;
}

size_t skiplist_count_below_score(const SkipList *list, double score, bool or_equal) {
    return count_below(list, (Bound){.score = score, .or_equal = or_equal});
}

size_t skiplist_count_below_member(const SkipList *list, Slice member, bool or_equal) {
    return count_below(list, (Bound){.by_member = true, .member = member, .or_equal = or_equal});
}

static void find_rank(const SkipList *list, size_t rank, Path *path) {
    SkipBlock *block = list->top;
    while (block->level) {
        int slot = 0;
        while (rank >= block->links[slot].span) rank -= block->links[slot++].span;
        path->blocks[block->level] = block;
        path->slots[block->level] = slot;
        block = go_down(block, slot);
    }
    path->blocks[0] = block;
    path->slots[0] = (int)rank;
}

/* ---- Inserting ---- */

static void put(SkipBlock *block, int slot, SkipEntry *entry) {
    block->scores[slot] = entry->score;
    block->entries[slot] = entry;
}

/* Makes room on the way down, so that no split has to travel back up. */
void skiplist_insert(SkipList *list, SkipEntry *entry) {
    if (!list->top) list->top = block_new(list, 0);
    else if (list->top->count == BLOCK_SLOTS) block_add_level(list);
    SkipBlock *block = list->top;
    while (block->level) {
        int slots = slots_up_to(block, entry), slot = MAX(slots - 1, 0);
        SkipBlock *below = go_down(block, slot);
        if (unlikely(below->count == BLOCK_SLOTS)) {
            block_make_room(list, block, slot);
            continue;
        }
        if (slots == 0) put(block, 0, entry);
        block->links[slot].span++;
        block = below;
    }
    int slot = block->count ? slots_up_to(block, entry) : 0;
    block_open(block, slot, 1);
    put(block, slot, entry);
    list->count++;
}

/* ---- Removing ---- */

/* Removes `count` entries of one block, from where the path ends. It reads none of them. */
static void remove_run(SkipList *list, const Path *path, int count) {
    SkipBlock *top = list->top;
    block_close(path->blocks[0], path->slots[0], count);
    list->count -= (size_t)count;
    for (int level = 1; level <= top->level; level++) {
        path->blocks[level]->links[path->slots[level]].span -= (size_t)count;
        block_mend(list, path->blocks[level], path->slots[level]);
    }
    if (top->count > (top->level ? 1 : 0)) return;
    list->top = top->level ? top->links[0].block : NULL;
    block_free(list, top);
}

void skiplist_remove(SkipList *list, const SkipEntry *entry) {
    Path path;
    for (SkipBlock *block = list->top;; block = go_down(block, path.slots[block->level])) {
        path.blocks[block->level] = block;
        path.slots[block->level] = slots_up_to(block, entry) - 1;
        if (block->level == 0) break;
    }
    remove_run(list, &path, 1);
}

static void prefetch_entries(SkipEntry *const *entries, int count) {
    for (int i = 0; i < count; i++) prefetch(entries[i]);
}

void skiplist_remove_range(SkipList *list, size_t rank, size_t count,
                           void (*removed)(SkipEntry *entry, void *context), void *context) {
    while (count) {
        Path path;
        find_rank(list, rank, &path);
        SkipEntry **entries = path.blocks[0]->entries + path.slots[0];
        int run = (int)MIN(count, (size_t)(path.blocks[0]->count - path.slots[0]));
        prefetch_entries(entries, run);
        for (int i = 0; i < run; i++) removed(entries[i], context);
        remove_run(list, &path, run);
        count -= (size_t)run;
    }
}

static void free_from(SkipList *list, SkipBlock *block, void (*free_entry)(void *entry)) {
    if (block->level) {
        for (int i = 0; i < block->count; i++) free_from(list, go_down(block, i), free_entry);
    } else if (free_entry) {
        for (int i = 0; i < block->count; i++) free_entry(block->entries[i]);
    }
    block_free(list, block);
}

void skiplist_clear(SkipList *list, void (*free_entry)(void *entry)) {
    if (list->top) free_from(list, list->top, free_entry);
    *list = (SkipList){0};
}

/* ---- Walking ---- */

static inline bool has_slot(const SkipBlock *block, int slot) {
    return slot >= 0 && slot < block->count;
}

static inline const SkipBlock *block_after(const SkipCursor *cursor) {
    return cursor->step > 0 ? cursor->block->next : cursor->block->previous;
}

static inline void prefetch_ahead(const SkipCursor *cursor, int distance) {
    int slot = cursor->slot + distance * cursor->step;
    if (has_slot(cursor->block, slot)) prefetch(cursor->block->entries[slot]);
}

static void begin_block(const SkipCursor *cursor) {
    for (int distance = 0; distance < ENTRIES_AHEAD; distance++) prefetch_ahead(cursor, distance);
    const SkipBlock *after = block_after(cursor);
    if (!after) return;
    prefetch(after);
    prefetch_bytes(after->entries, sizeof after->entries);
}

SkipCursor skiplist_seek(const SkipList *list, size_t rank, bool descending) {
    Path path;
    find_rank(list, rank, &path);
    SkipCursor cursor = {path.blocks[0], path.slots[0], descending ? -1 : 1};
    begin_block(&cursor);
    return cursor;
}

SkipEntry *skiplist_next(SkipCursor *cursor) {
    if (!cursor->block) return NULL;
    if (!has_slot(cursor->block, cursor->slot)) {
        cursor->block = block_after(cursor);
        if (!cursor->block) return NULL;
        cursor->slot = cursor->step > 0 ? 0 : cursor->block->count - 1;
        begin_block(cursor);
    }
    prefetch_ahead(cursor, ENTRIES_AHEAD);
    SkipEntry *entry = cursor->block->entries[cursor->slot];
    cursor->slot += cursor->step;
    return entry;
}
