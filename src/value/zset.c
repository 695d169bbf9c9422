#include "value/zset.h"

#include "base/background.h"
#include "base/memory.h"
#include "base/reserve.h"
#include "value/thresholds.h"
#include "value/zset_pairs.h"

enum { SMALL, BIG };

/* Both hold the same entries, which this owns. */
typedef struct BigZset {
    Dict *by_member;
    SkipList by_score;
    size_t entry_memory;
} BigZset;

static bool is_small(const Object *zset) {
    return zset->encoding == SMALL;
}

static BigZset *big_of(const Object *zset) {
    return object_pointer(zset);
}

/* ---- The big encoding ---- */

static size_t entry_size(size_t member_len) {
    return MAX(sizeof(SkipEntry), offsetof(SkipEntry, member) + member_len);
}

static SkipEntry *entry_fill(SkipEntry *entry, Slice member, double score) {
    entry->score = score;
    entry->len = (uint32_t)member.len;
    slice_copy(entry->member, member);
    return entry;
}

static SkipEntry *entry_try_new(Slice member, double score) {
    SkipEntry *entry = mem_try_alloc(entry_size(member.len));
    return entry ? entry_fill(entry, member, score) : NULL;
}

static Slice entry_key(const void *entry) {
    return skip_entry_member(entry);
}

static ZsetEntry entry_view(const SkipEntry *entry) {
    return (ZsetEntry){skip_entry_member(entry), entry->score};
}

static BigZset *big_new(size_t capacity) {
    BigZset *big = mem_alloc(sizeof *big);
    *big = (BigZset){.by_member = dict_new(entry_key)};
    dict_reserve(big->by_member, capacity);
    return big;
}

static void big_free(BigZset *big) {
    dict_free(big->by_member, NULL);
    skiplist_clear(&big->by_score, mem_free);
    mem_free(big);
}

static void big_add(BigZset *big, SkipEntry *entry, uint64_t hash) {
    dict_add(big->by_member, entry, hash);
    skiplist_insert(&big->by_score, entry);
    big->entry_memory += mem_rounded(entry_size(entry->len));
}

static void big_free_entry(BigZset *big, SkipEntry *entry) {
    big->entry_memory -= mem_rounded(entry_size(entry->len));
    mem_free_sized(entry, entry_size(entry->len));
}

static SkipEntry *big_find(const Object *zset, Slice member) {
    return dict_find(big_of(zset)->by_member, member, dict_hash(member));
}

static ZsetChange big_set(BigZset *big, Slice member, double score) {
    uint64_t hash = dict_hash(member);
    SkipEntry *entry = dict_find(big->by_member, member, hash);
    if (!entry) {
        entry = entry_try_new(member, score);
        if (!entry) return ZSET_NO_MEMORY;
        big_add(big, entry, hash);
        return ZSET_ADDED;
    }
    if (entry->score == score) return ZSET_UNCHANGED;
    skiplist_remove(&big->by_score, entry);
    entry->score = score;
    skiplist_insert(&big->by_score, entry);
    return ZSET_UPDATED;
}

/* Adds `count` members of a big set, from `rank` on. False if memory runs out. */
static bool big_add_range(BigZset *big, const Object *source, size_t rank, size_t count) {
    ZsetIterator iterator = zset_iterate(source, rank, false);
    for (ZsetEntry entry; count-- && zset_next(&iterator, &entry);)
        if (reserve_is_low() || big_set(big, entry.member, entry.score) == ZSET_NO_MEMORY)
            return false;
    return true;
}

/* ---- Converting ---- */

static void add_small_member(Slice member, double score, void *big) {
    big_add(big, entry_fill(mem_alloc(entry_size(member.len)), member, score), dict_hash(member));
}

static void adopt(ObjectRef *zset, BigZset *big) {
    object_set_pointer(zset, big);
    zset->object->encoding = BIG;
}

static void convert(ObjectRef *zset, size_t extra) {
    BigZset *big = big_new(zset_count(zset->object) + extra);
    zset_for_each(zset->object, add_small_member, big);
    adopt(zset, big);
}

COLD static ZsetChange convert_and_add(ObjectRef *zset, Slice member, double score) {
    SkipEntry *entry = entry_try_new(member, score);
    if (!entry) return ZSET_NO_MEMORY;
    convert(zset, 1);
    big_add(big_of(zset->object), entry, dict_hash(member));
    return ZSET_ADDED;
}

Object *zset_new(Slice key) {
    return compact_new(TYPE_ZSET, key);
}

void zset_reserve(ObjectRef *zset, size_t count) {
    if (is_small(zset->object) && count > thresholds.zset.entries) convert(zset, count);
}

size_t zset_count(const Object *zset) {
    return is_small(zset) ? compact_items(zset)->count / PAIR_ITEMS : big_of(zset)->by_score.count;
}

/* ---- One member ---- */

bool zset_score(const Object *zset, Slice member, double *score) {
    if (is_small(zset)) return zset_peek_score(zset, member, score);
    const SkipEntry *entry = big_find(zset, member);
    if (entry) *score = entry->score;
    return entry != NULL;
}

bool zset_peek_score(const Object *zset, Slice member, double *score) {
    PackedCursor at;
    if (is_small(zset)) return pairs_find(compact_items(zset), member, &at, score);
    const SkipEntry *entry = dict_peek(big_of(zset)->by_member, member, dict_hash(member));
    if (entry) *score = entry->score;
    return entry != NULL;
}

bool zset_rank(const Object *zset, Slice member, size_t *rank, double *score) {
    double found;
    if (is_small(zset)) {
        PackedCursor at;
        if (!pairs_find(compact_items(zset), member, &at, &found)) return false;
        *rank = at.index / PAIR_ITEMS;
    } else {
        const SkipEntry *entry = big_find(zset, member);
        if (!entry) return false;
        *rank = skiplist_rank(&big_of(zset)->by_score, entry);
        found = entry->score;
    }
    if (score) *score = found;
    return true;
}

ZsetChange zset_set(ObjectRef *zset, Slice member, double score) {
    if (!is_small(zset->object)) return big_set(big_of(zset->object), member, score);
    const Packed *pairs = compact_items(zset->object);
    PackedCursor at;
    double old_score;
    bool present = pairs_find(pairs, member, &at, &old_score);
    if (present && old_score == score) return ZSET_UNCHANGED;
    if (present) pairs_remove(zset, at, 1);
    else if (!pairs_have_room(pairs, member)) return convert_and_add(zset, member, score);
    pairs_insert(zset, member, score);
    return present ? ZSET_UPDATED : ZSET_ADDED;
}

bool zset_remove(ObjectRef *zset, Slice member) {
    if (is_small(zset->object)) {
        PackedCursor at = packed_begin();
        if (!packed_find(compact_items(zset->object), member, PAIR_ITEMS, &at)) return false;
        pairs_remove(zset, at, 1);
        return true;
    }
    BigZset *big = big_of(zset->object);
    SkipEntry *entry = dict_remove(big->by_member, member, dict_hash(member));
    if (!entry) return false;
    skiplist_remove(&big->by_score, entry);
    big_free_entry(big, entry);
    return true;
}

/* ---- Ranges ---- */

size_t zset_count_below_score(const Object *zset, double score, bool or_equal) {
    if (is_small(zset)) return pairs_count_below_score(compact_items(zset), score, or_equal);
    return skiplist_count_below_score(&big_of(zset)->by_score, score, or_equal);
}

size_t zset_count_below_member(const Object *zset, Slice member, bool or_equal) {
    if (is_small(zset)) return pairs_count_below_member(compact_items(zset), member, or_equal);
    return skiplist_count_below_member(&big_of(zset)->by_score, member, or_equal);
}

static void forget_entry(SkipEntry *entry, void *context) {
    BigZset *big = context;
    Slice member = skip_entry_member(entry);
    dict_remove(big->by_member, member, dict_hash(member));
    big_free_entry(big, entry);
}

static void free_job(void *big) {
    big_free(big);
}

/* Where few members stay, it is quicker to copy those, and leave the old set to a helper thread.
 * False if that does not pay, or memory runs out. */
static bool keep_only_the_rest(ObjectRef *zset, size_t rank, size_t count) {
    enum { FEWEST_REMOVED = 4096, REMOVED_FOR_EACH_KEPT = 4 };
    size_t kept = zset_count(zset->object) - count;
    if (count < FEWEST_REMOVED || count < kept * REMOVED_FOR_EACH_KEPT) return false;
    BigZset *rest = big_new(kept);
    if (!big_add_range(rest, zset->object, 0, rank) ||
        !big_add_range(rest, zset->object, rank + count, kept - rank)) {
        big_free(rest);
        return false;
    }
    background_run(LANE_FREE, free_job, big_of(zset->object));
    adopt(zset, rest);
    return true;
}

void zset_remove_range(ObjectRef *zset, size_t rank, size_t count) {
    if (count == 0) return;
    if (is_small(zset->object)) {
        pairs_remove(zset, packed_seek(compact_items(zset->object), rank * PAIR_ITEMS), count);
        return;
    }
    if (keep_only_the_rest(zset, rank, count)) return;
    BigZset *big = big_of(zset->object);
    skiplist_remove_range(&big->by_score, rank, count, forget_entry, big);
}

ZsetIterator zset_iterate(const Object *zset, size_t rank, bool descending) {
    ZsetIterator iterator = {.descending = descending};
    if (rank >= zset_count(zset)) return iterator;
    if (is_small(zset)) {
        iterator.pairs = compact_items(zset);
        iterator.pair = packed_seek(iterator.pairs, (rank + descending) * PAIR_ITEMS);
    } else {
        iterator.big = skiplist_seek(&big_of(zset)->by_score, rank, descending);
    }
    return iterator;
}

bool zset_next(ZsetIterator *iterator, ZsetEntry *entry) {
    const Packed *pairs = iterator->pairs;
    if (!pairs) {
        const SkipEntry *next = skiplist_next(&iterator->big);
        if (next) *entry = entry_view(next);
        return next != NULL;
    }
    if (iterator->pair.index == (iterator->descending ? 0 : pairs->count)) return false;
    *entry = iterator->descending ? pairs_previous(pairs, &iterator->pair)
                                  : pairs_next(pairs, &iterator->pair);
    return true;
}

/* ---- Walks ---- */

void zset_for_each(const Object *zset, ZsetVisitor visit, void *context) {
    ZsetIterator iterator = zset_iterate(zset, 0, false);
    for (ZsetEntry entry; zset_next(&iterator, &entry);) visit(entry.member, entry.score, context);
}

typedef struct Scan {
    ZsetVisitor visit;
    void *context;
} Scan;

static void scan_entry(void *entry, void *context) {
    const Scan *scan = context;
    ZsetEntry view = entry_view(entry);
    scan->visit(view.member, view.score, scan->context);
}

uint64_t zset_scan(const Object *zset, uint64_t cursor, ZsetVisitor visit, void *context) {
    if (!is_small(zset))
        return dict_scan(big_of(zset)->by_member, cursor, scan_entry, &(Scan){visit, context});
    zset_for_each(zset, visit, context);
    return 0;
}

/* ---- The class ---- */

static const char *encoding_name(const Object *zset) {
    return is_small(zset) ? "listpack" : "skiplist";
}

static Object *copy(const Object *zset, Slice key) {
    if (is_small(zset)) return object_clone(zset, key);
    BigZset *big = big_new(zset_count(zset));
    if (!big_add_range(big, zset, 0, zset_count(zset))) {
        big_free(big);
        return NULL;
    }
    ObjectRef twin = {.object = object_clone(zset, key)};
    adopt(&twin, big);
    return twin.object;
}

static void release(Object *zset) {
    if (!is_small(zset)) big_free(big_of(zset));
}

/* A few huge members cost as much as many small ones: their pages go back to the kernel. */
static size_t release_effort(const Object *zset) {
    enum { PAGE = 4096 };
    return is_small(zset) ? 0 : zset_count(zset) + big_of(zset)->entry_memory / PAGE;
}

static size_t memory(const Object *zset, UNUSED size_t samples) {
    if (is_small(zset)) return 0;
    const BigZset *big = big_of(zset);
    return mem_rounded(sizeof *big) + dict_memory(big->by_member) + big->by_score.memory +
           big->entry_memory;
}

static Dict *dict(const Object *zset) {
    return is_small(zset) ? NULL : big_of(zset)->by_member;
}

const ValueClass zset_class = {
    .name = "zset",
    .encoding_name = encoding_name,
    .copy = copy,
    .release = release,
    .release_effort = release_effort,
    .memory = memory,
    .count = zset_count,
    .dict = dict,
};
