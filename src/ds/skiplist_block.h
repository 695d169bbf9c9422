/* The blocks of a skip list, and the moves that keep them filled. Private to the skip list.
 *
 *   | count, level, neighbours | scores | entries | links, above level 0 |
 *
 * Above level 0, a slot repeats the first score and entry of the block that it links to. Every
 * block but the top one has at least BLOCK_FEWEST slots in use. */
#pragma once

#include "base/compiler.h"
#include "ds/skiplist.h"

/* Thirty slots fill 512 bytes at level 0, and 1 KiB above it. */
enum { BLOCK_SLOTS = 30, BLOCK_FEWEST = 12 };

typedef struct SkipLink {
    SkipBlock *block;
    size_t span; /* the entries under it */
} SkipLink;

struct SkipBlock {
    int count, level;
    SkipBlock *previous, *next;
    double scores[BLOCK_SLOTS];
    SkipEntry *entries[BLOCK_SLOTS];
    SkipLink links[];
};

static inline size_t block_size(int level) {
    return sizeof(SkipBlock) + (level ? BLOCK_SLOTS * sizeof(SkipLink) : 0);
}

SkipBlock *block_new(SkipList *list, int level);
void block_free(SkipList *list, SkipBlock *block);

/* Opens a gap of `count` slots at `slot`, or closes one. */
void block_open(SkipBlock *block, int slot, int count);
void block_close(SkipBlock *block, int slot, int count);

/* Puts a block with one link above the top one. */
void block_add_level(SkipList *list);

/* The block under `slot` is full, and `parent` is not. Afterwards it, and any block that has taken
 * some of its slots, has room. */
void block_make_room(SkipList *list, SkipBlock *parent, int slot);

/* The block under `slot` has lost slots, perhaps all, and its span is up to date. Refills or merges
 * it if need be. */
void block_mend(SkipList *list, SkipBlock *parent, int slot);
