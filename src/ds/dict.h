/* A hash table that resizes a little at a time. It holds pointers to entries that carry their own
 * keys, and never frees or moves an entry.
 *
 * Every call that takes a `hash` wants dict_hash of the key, so that a caller hashes once for a
 * prefetch, a lookup and an insert. An entry pointer is opaque: it must fit in 48 bits and not be
 * NULL, and its owner may keep flags in the low bits. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/siphash.h"
#include "base/slice.h"

typedef struct Dict Dict;

typedef Slice (*DictKeyOf)(const void *entry);
typedef void (*DictVisitor)(void *entry, void *context);

Dict *dict_new(DictKeyOf key_of);

/* Passes each entry to `free_entry`, unless that is NULL. Takes time that grows with the dict, and
 * touches no shared state, so a helper thread may do it. */
void dict_free(Dict *dict, void (*free_entry)(void *entry));

size_t dict_count(const Dict *dict);

/* Bytes of the dict itself, without its entries. O(1). */
size_t dict_memory(const Dict *dict);

/* The part of that which a running rehash will free. */
size_t dict_old_table_memory(const Dict *dict);

static inline uint64_t dict_hash(Slice key) {
    return siphash(key);
}

/* ---- One entry. While a rehash runs, find, add and remove each move one bucket. ---- */

void *dict_find(Dict *dict, Slice key, uint64_t hash);

/* As dict_find, but changes nothing, so it is safe during a walk of the same dict. */
void *dict_peek(const Dict *dict, Slice key, uint64_t hash);

/* Whether this very pointer is in the dict. It reads no entry, so `entry` may have been freed. */
bool dict_holds(const Dict *dict, const void *entry, uint64_t hash);

/* The entry's key must not be in the dict. */
void dict_add(Dict *dict, void *entry, uint64_t hash);

/* Returns the entry, or NULL if the key is absent. */
void *dict_remove(Dict *dict, Slice key, uint64_t hash);

/* Puts `entry` in the slot of `old`, which has the same key. It reads no entry, so `old` may have
 * been freed. Completes an update whose dict_find has moved a bucket already. */
void dict_replace(Dict *dict, const void *old, void *entry, uint64_t hash);

/* Each entry is equally likely, in bounded time however sparse the table is. NULL if empty. */
void *dict_random(const Dict *dict);

/* ---- Prefetching. Run one stage for a whole batch of keys before the next stage. ---- */

void dict_prefetch_bucket(const Dict *dict, uint64_t hash);

/* Prefetches and returns the entry whose hash bits match, without reading it: almost always the
 * key's own. If the search leads on to an overflow line, it prefetches that and sets `*again`; a
 * later call with `*again` still set follows the chain. Pass false at first. */
void *dict_prefetch_entry(const Dict *dict, uint64_t hash, bool *again);

/* ---- Many entries. A visitor must not change the dict, nor call dict_find on it. ---- */

/* Visits a bucket's worth of entries and returns the next cursor, which is under 2^53. A scan
 * starts and ends at 0, and returns every entry that was present throughout. Any number is a safe
 * cursor, and one call does bounded work. */
uint64_t dict_scan(const Dict *dict, uint64_t cursor, DictVisitor visit, void *context);

/* Visits every entry exactly once, prefetching ahead. Writes nothing, so a child may use it. */
void dict_for_each(const Dict *dict, DictVisitor visit, void *context);

/* ---- Resizing ---- */

/* Sizes an empty dict for `count` entries, so that a bulk load never rehashes. */
void dict_reserve(Dict *dict, size_t count);

/* If `expected` more entries would make a big dict grow, has its next table cleared beforehand (see
 * pages_prepare) and returns true. */
bool dict_prepare_grow(const Dict *dict, size_t expected);

/* Starts a resize if one is due and allowed. */
void dict_resize_if_due(Dict *dict);

bool dict_is_rehashing(const Dict *dict);

/* False while a rehash runs or a resize is due, whether or not it is suppressed. */
bool dict_is_settled(const Dict *dict);

/* Moves up to `buckets` buckets to the new table. Returns false once no rehash is running.
 * Entries keep their addresses. */
bool dict_rehash(Dict *dict, size_t buckets);

/* While suppressed, no dict starts a resize, except to grow above load 5. */
void dict_suppress_resizes(bool suppressed);
bool dict_resizes_suppressed(void);

/* If `has_room` refuses the bytes of a big new table, the grow waits until load 2, and then only
 * doubles the table, which takes about as much as the overflow lines that it frees. NULL lifts the
 * limit. */
void dict_limit_growth(bool (*has_room)(size_t bytes));

typedef struct DictShape {
    size_t buckets, slots; /* of the current table: the old one during a rehash */
    size_t target_buckets; /* 0 when idle */
    int64_t rehashidx;     /* -1 when idle */
} DictShape;

DictShape dict_shape(const Dict *dict);

/* Resizes started by all dicts. A forced grow counts as a grow too. */
typedef struct DictCounters {
    uint64_t grows, forced_grows, shrinks;
} DictCounters;

extern DictCounters dict_counters;
