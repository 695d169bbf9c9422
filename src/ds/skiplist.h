/* A skip list with ranks, in blocks: entries in order of score, and then of member.
 *
 *   level 2   | 1       .       9      |
 *   level 1   | 1       4     | 9      12     |        a link counts the entries that it spans
 *   level 0   | 1 2 3 | 4 6 7 | 9 10 | 12 15 16 |
 *
 * No coin is tossed: the first slot of every block is promoted to the level above, so the list has
 * the shape and the worst case of a counted B+ tree. A slot holds its entry's score, so a search
 * reads an entry only where scores tie.
 *
 * The list points to entries and never frees or moves one. Ranks start at 0. */
#pragma once

#include "base/slice.h"

/* The score is never NaN, and may change only while the entry is in no list. */
typedef struct SkipEntry {
    double score;
    uint32_t len;
    char member[];
} SkipEntry;

typedef struct SkipBlock SkipBlock;

/* All zeros is an empty list. */
typedef struct SkipList {
    SkipBlock *top;
    size_t count;
    size_t memory; /* bytes in blocks */
} SkipList;

/* Any change to the list invalidates it. */
typedef struct SkipCursor {
    const SkipBlock *block;
    int slot, step;
} SkipCursor;

static inline Slice skip_entry_member(const SkipEntry *entry) {
    return (Slice){entry->member, entry->len};
}

/* Leaves an empty list. Passes each entry to `free_entry`, unless that is NULL. */
void skiplist_clear(SkipList *list, void (*free_entry)(void *entry));

/* No entry in the list may have the same score and member. */
void skiplist_insert(SkipList *list, SkipEntry *entry);

/* The entry must be in the list. */
void skiplist_remove(SkipList *list, const SkipEntry *entry);
size_t skiplist_rank(const SkipList *list, const SkipEntry *entry);

/* Removes `count` entries from `rank` on, which must exist. `removed` may free each. */
void skiplist_remove_range(SkipList *list, size_t rank, size_t count,
                           void (*removed)(SkipEntry *entry, void *context), void *context);

/* How many entries are below the bound; with `or_equal`, at or below it. Members are in order only
 * where all scores are equal; otherwise the second gives some number up to the count. */
size_t skiplist_count_below_score(const SkipList *list, double score, bool or_equal);
size_t skiplist_count_below_member(const SkipList *list, Slice member, bool or_equal);

/* A cursor at `rank`, which must exist. */
SkipCursor skiplist_seek(const SkipList *list, size_t rank, bool descending);

/* Returns the entry at the cursor and steps on. NULL past either end. */
SkipEntry *skiplist_next(SkipCursor *cursor);
