/* A sorted set: unique members in order of score, and then of their bytes. Ranks start at 0, at the
 * lowest score. A score is never NaN.
 *
 * A member that is returned points into the set, and is valid until the set changes. A member that
 * is passed to a change must not point into the same set. */
#pragma once

#include "ds/packed.h"
#include "ds/skiplist.h"
#include "value/value.h"

extern const ValueClass zset_class;

typedef struct ZsetEntry {
    Slice member;
    double score;
} ZsetEntry;

Object *zset_new(Slice key);

/* A hint that about `count` members are to be added, which the caller really has at hand. */
void zset_reserve(ObjectRef *zset, size_t count);

size_t zset_count(const Object *zset);

/* ---- One member. A look-up returns false if it is absent. ---- */

bool zset_score(const Object *zset, Slice member, double *score);

/* As zset_score, but moves no rehash on, so it is safe in a scan or zset_for_each of the same set.
 */
bool zset_peek_score(const Object *zset, Slice member, double *score);

/* `score` may be NULL. */
bool zset_rank(const Object *zset, Slice member, size_t *rank, double *score);

typedef enum ZsetChange {
    ZSET_UNCHANGED, /* it had that score already */
    ZSET_UPDATED,
    ZSET_ADDED,
    ZSET_NO_MEMORY, /* for a huge member; nothing changed */
} ZsetChange;

ZsetChange zset_set(ObjectRef *zset, Slice member, double score);

bool zset_remove(ObjectRef *zset, Slice member);

/* ---- Ranges ---- */

/* How many members are below the bound; with `or_equal`, at or below it. So the range [min, max] is
 * the ranks from count_below(min, false) up to, but without, count_below(max, true); an exclusive
 * bound flips its flag. The end may come out below the start: that range is empty. */
size_t zset_count_below_score(const Object *zset, double score, bool or_equal);

/* The same by member. Meaningful if all scores are equal; else some number up to the count. */
size_t zset_count_below_member(const Object *zset, Slice member, bool or_equal);

/* Removes `count` members from `rank` on, which must all exist. */
void zset_remove_range(ObjectRef *zset, size_t rank, size_t count);

/* The fields are private. A change to the set invalidates it; a look-up does not. */
typedef struct ZsetIterator {
    const Packed *pairs;
    PackedCursor pair;
    bool descending;
    SkipCursor big;
} ZsetIterator;

/* Starts at `rank`, which counts from the lowest score in both directions. If there is no such
 * rank, it yields nothing. */
ZsetIterator zset_iterate(const Object *zset, size_t rank, bool descending);

/* False past either end. */
bool zset_next(ZsetIterator *iterator, ZsetEntry *entry);

/* ---- Walks. A visitor must not change the set. ---- */

typedef void (*ZsetVisitor)(Slice member, double score, void *context);

/* One step of a scan, with dict_scan's promise. A small set is visited whole, and gives 0. */
uint64_t zset_scan(const Object *zset, uint64_t cursor, ZsetVisitor visit, void *context);

/* In ascending order. Writes nothing, so a child may use it. */
void zset_for_each(const Object *zset, ZsetVisitor visit, void *context);
