/* A dict's life, and the operations on one entry. Start reading at dict_internal.h. */
#include "ds/dict_internal.h"

#include "base/memory.h"

Dict *dict_new(DictKeyOf key_of) {
    Dict *dict = mem_alloc(sizeof *dict);
    *dict = (Dict){.rehashidx = NOT_REHASHING, .key_of = key_of};
    if (!table_init(&dict->current, TABLE_MIN_BITS)) mem_exhausted(sizeof(Line) << TABLE_MIN_BITS);
    return dict;
}

static void free_visited(void *entry, void *context) {
    void (**free_entry)(void *) = context;
    (*free_entry)(entry);
}

void dict_free(Dict *dict, void (*free_entry)(void *entry)) {
    if (free_entry) dict_for_each(dict, free_visited, (void *)&free_entry);
    if (is_rehashing(dict)) table_destroy(&dict->target, 0);
    table_destroy(&dict->current, buckets_passed(dict));
    mem_free_sized(dict, sizeof *dict);
}

size_t dict_count(const Dict *dict) {
    return dict->current.count + dict->target.count;
}

size_t dict_memory(const Dict *dict) {
    size_t bytes = sizeof *dict + table_memory(&dict->current, buckets_passed(dict));
    return is_rehashing(dict) ? bytes + table_memory(&dict->target, 0) : bytes;
}

size_t dict_old_table_memory(const Dict *dict) {
    return is_rehashing(dict) ? table_memory(&dict->current, buckets_passed(dict)) : 0;
}

/* ---- Searching ---- */

static inline bool may_be_in_current(const Dict *dict, uint64_t hash) {
    return (int64_t)table_index(&dict->current, hash) >= dict->rehashidx;
}

static inline bool may_be_in_target(const Dict *dict, uint64_t hash) {
    const Table *target = &dict->target;
    return unlikely(is_rehashing(dict)) && !table_group_is_empty(target, table_index(target, hash));
}

/* Tells the wanted entry from others with the same tag. The searches are always inlined, so this
 * is never an indirect call. */
typedef bool (*IsWanted)(const Dict *dict, const void *entry, const void *wanted);

static inline bool has_key(const Dict *dict, const void *entry, const void *key) {
    return slice_equal(dict->key_of(entry), *(const Slice *)key);
}

static inline bool has_address(UNUSED const Dict *dict, const void *entry, const void *address) {
    return entry == address;
}

typedef struct Found {
    void *entry; /* NULL if there is none */
    const Table *table;
    Place place;
} Found;

static ALWAYS_INLINE Found search_table(const Dict *dict, const Table *table, uint64_t hash,
                                        IsWanted is, const void *wanted) {
    uint16_t tag = table_tag(table, hash);
    Line *line = table_bucket(table, hash);
    do {
        for (SlotSet slots = line_matching(line, tag); slots; slots = without_first_slot(slots)) {
            void *entry = line_pointer(line, first_slot(slots));
            if (likely(is(dict, entry, wanted)))
                return (Found){entry, table, {line, first_slot(slots)}};
        }
        line = line_next(line);
    } while (line);
    return (Found){0};
}

static ALWAYS_INLINE Found search(const Dict *dict, uint64_t hash, IsWanted is,
                                  const void *wanted) {
    Found found = {0};
    if (may_be_in_current(dict, hash)) found = search_table(dict, &dict->current, hash, is, wanted);
    if (!found.entry && may_be_in_target(dict, hash))
        found = search_table(dict, &dict->target, hash, is, wanted);
    return found;
}

/* ---- One entry ---- */

static inline void help_rehash(Dict *dict) {
    if (unlikely(is_rehashing(dict))) dict_rehash(dict, 1);
}

void *dict_peek(const Dict *dict, Slice key, uint64_t hash) {
    return search(dict, hash, has_key, &key).entry;
}

bool dict_holds(const Dict *dict, const void *entry, uint64_t hash) {
    return search(dict, hash, has_address, entry).entry != NULL;
}

void *dict_find(Dict *dict, Slice key, uint64_t hash) {
    help_rehash(dict);
    return dict_peek(dict, key, hash);
}

void dict_add(Dict *dict, void *entry, uint64_t hash) {
    help_rehash(dict);
    table_add(is_rehashing(dict) ? &dict->target : &dict->current, entry, hash);
    if (unlikely(is_due_to_grow(dict))) dict_resize_if_due(dict);
}

void *dict_remove(Dict *dict, Slice key, uint64_t hash) {
    help_rehash(dict);
    Found found = search(dict, hash, has_key, &key);
    if (!found.entry) return NULL;
    Table *table = found.table == &dict->current ? &dict->current : &dict->target;
    table_remove(table, table_index(table, hash), found.place);
    if (unlikely(is_due_to_shrink(dict))) dict_resize_if_due(dict);
    return found.entry;
}

void dict_replace(Dict *dict, const void *old, void *entry, uint64_t hash) {
    Found found = search(dict, hash, has_address, old);
    assert(found.entry);
    line_set(found.place.line, found.place.slot, table_tag(found.table, hash), entry);
}

/* ---- Prefetching ---- */

void dict_prefetch_bucket(const Dict *dict, uint64_t hash) {
    if (may_be_in_current(dict, hash)) prefetch(table_bucket(&dict->current, hash));
    if (unlikely(is_rehashing(dict))) prefetch(table_bucket(&dict->target, hash));
}

static inline void *prefetch_match(const Table *table, uint64_t hash, bool follow, bool *again) {
    uint16_t tag = table_tag(table, hash);
    for (const Line *line = table_bucket(table, hash);;) {
        SlotSet slots = line_matching(line, tag);
        if (slots) {
            void *entry = line_pointer(line, first_slot(slots));
            prefetch_entry(entry);
            *again = false;
            return entry;
        }
        line = line_next(line);
        if (!line) return NULL;
        if (!follow) {
            prefetch(line);
            *again = true;
            return NULL;
        }
    }
}

void *dict_prefetch_entry(const Dict *dict, uint64_t hash, bool *again) {
    bool follow = *again;
    *again = false;
    void *entry = NULL;
    if (may_be_in_current(dict, hash)) entry = prefetch_match(&dict->current, hash, follow, again);
    if (!entry && may_be_in_target(dict, hash))
        entry = prefetch_match(&dict->target, hash, follow, again);
    return entry;
}
