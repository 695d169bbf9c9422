#include "ds/skiplist_block.h"

#include "base/memory.h"

/* Sharing with a neighbour that has less room than this would not put off a split for long. */
enum { ROOM_WORTH_SHARING = 4 };

SkipBlock *block_new(SkipList *list, int level) {
    SkipBlock *block = mem_alloc(block_size(level));
    block->count = 0;
    block->level = level;
    block->previous = block->next = NULL;
    list->memory += mem_rounded(block_size(level));
    return block;
}

void block_free(SkipList *list, SkipBlock *block) {
    list->memory -= mem_rounded(block_size(block->level));
    mem_free_sized(block, block_size(block->level));
}

static void copy_slots(SkipBlock *to, int at, const SkipBlock *from, int first, int count) {
    memmove(to->scores + at, from->scores + first, (size_t)count * sizeof(double));
    memmove(to->entries + at, from->entries + first, (size_t)count * sizeof(SkipEntry *));
    if (to->level) memmove(to->links + at, from->links + first, (size_t)count * sizeof(SkipLink));
}

void block_open(SkipBlock *block, int slot, int count) {
    copy_slots(block, slot + count, block, slot, block->count - slot);
    block->count += count;
}

void block_close(SkipBlock *block, int slot, int count) {
    block->count -= count;
    copy_slots(block, slot, block, slot + count, block->count - slot);
}

static void promote_first(SkipBlock *parent, int slot) {
    const SkipBlock *block = parent->links[slot].block;
    parent->scores[slot] = block->scores[0];
    parent->entries[slot] = block->entries[0];
}

void block_add_level(SkipList *list) {
    SkipBlock *top = block_new(list, list->top->level + 1);
    top->count = 1;
    top->links[0] = (SkipLink){list->top, list->count};
    promote_first(top, 0);
    list->top = top;
}

/* At level 1 the span tells, which spares a cache miss. */
static int slots_under(const SkipBlock *parent, int slot) {
    const SkipLink *link = &parent->links[slot];
    return parent->level == 1 ? (int)link->span : link->block->count;
}

static int slots_under_pair(const SkipBlock *parent, int left) {
    return slots_under(parent, left) + slots_under(parent, left + 1);
}

static void move_slots(SkipLink *to, int at, SkipLink *from, int first, int count) {
    size_t span = 0;
    if (from->block->level == 0) span = (size_t)count;
    else
        for (int i = 0; i < count; i++) span += from->block->links[first + i].span;
    block_open(to->block, at, count);
    copy_slots(to->block, at, from->block, first, count);
    block_close(from->block, first, count);
    to->span += span;
    from->span -= span;
}

/* Gives the blocks under `slot` and the slot after it half each of what they hold. */
static void even_out(SkipBlock *parent, int slot) {
    SkipLink *left = &parent->links[slot], *right = left + 1;
    int has = left->block->count, half = slots_under_pair(parent, slot) / 2;
    if (has > half) move_slots(right, 0, left, half, has - half);
    else move_slots(left, has, right, 0, half - has);
    promote_first(parent, slot);
    promote_first(parent, slot + 1);
}

static void split(SkipList *list, SkipBlock *parent, int slot) {
    SkipBlock *left = parent->links[slot].block, *right = block_new(list, left->level);
    right->previous = left;
    right->next = left->next;
    if (left->next) left->next->previous = right;
    left->next = right;
    block_open(parent, slot + 1, 1);
    parent->links[slot + 1] = (SkipLink){right, 0};
    even_out(parent, slot);
}

static void merge(SkipList *list, SkipBlock *parent, int slot) {
    SkipBlock *left = parent->links[slot].block, *right = parent->links[slot + 1].block;
    move_slots(&parent->links[slot], left->count, &parent->links[slot + 1], 0, right->count);
    left->next = right->next;
    if (right->next) right->next->previous = left;
    block_free(list, right);
    block_close(parent, slot + 1, 1);
    promote_first(parent, slot);
}

/* Of the two pairs of neighbours that `slot` is in, the one that holds less: its left slot. */
static int emptier_pair(const SkipBlock *parent, int slot) {
    if (slot == 0) return slot;
    if (slot == parent->count - 1) return slot - 1;
    return slots_under(parent, slot - 1) <= slots_under(parent, slot + 1) ? slot - 1 : slot;
}

/* Splits alone would leave blocks half full after inserts in order, and 69% after random ones. */
void block_make_room(SkipList *list, SkipBlock *parent, int slot) {
    int pair = emptier_pair(parent, slot);
    if (parent->count > 1 && slots_under_pair(parent, pair) <= 2 * BLOCK_SLOTS - ROOM_WORTH_SHARING)
        even_out(parent, pair);
    else split(list, parent, slot);
}

void block_mend(SkipList *list, SkipBlock *parent, int slot) {
    if (slots_under(parent, slot) >= BLOCK_FEWEST) {
        promote_first(parent, slot);
        return;
    }
    int pair = emptier_pair(parent, slot);
    if (slots_under_pair(parent, pair) <= BLOCK_SLOTS) merge(list, parent, pair);
    else even_out(parent, pair);
}
