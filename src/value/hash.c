#include "value/hash.h"

#include "base/reserve.h"
#include "value/compact.h"
#include "value/hash_entry.h"
#include "value/lookahead.h"
#include "value/thresholds.h"

typedef enum Encoding {
    COMPACT, /* field, value, field, value... in order of arrival */
    TABLE,   /* a pointer to a dict of HashEntry */
} Encoding;

enum { PAIR = 2 };

static Dict *table_of(const Object *hash) {
    return hash->encoding == TABLE ? object_pointer(hash) : NULL;
}

Object *hash_new(Slice key) {
    return compact_new(TYPE_HASH, key);
}

size_t hash_count(const Object *hash) {
    const Dict *table = table_of(hash);
    return table ? dict_count(table) : compact_items(hash)->count / PAIR;
}

/* ---- Walks ---- */

typedef struct Walk {
    HashVisitor visit;
    void *context;
} Walk;

static void walk_entry(void *entry, void *context) {
    const Walk *walk = context;
    walk->visit(hash_entry_field(entry), hash_entry_value(entry), walk->context);
}

void hash_for_each(const Object *hash, HashVisitor visit, void *context) {
    const Dict *table = table_of(hash);
    if (table) {
        dict_for_each(table, walk_entry, &(Walk){visit, context});
        return;
    }
    const Packed *items = compact_items(hash);
    for (PackedCursor at = packed_begin(); at.index < items->count;) {
        Slice field = packed_next(items, &at);
        visit(field, packed_next(items, &at), context);
    }
}

uint64_t hash_scan(const Object *hash, uint64_t cursor, HashVisitor visit, void *context) {
    const Dict *table = table_of(hash);
    if (table) return dict_scan(table, cursor, walk_entry, &(Walk){visit, context});
    hash_for_each(hash, visit, context);
    return 0;
}

typedef struct Picker {
    HashPickVisitor visit;
    void *context;
} Picker;

static bool pick_entry(void *entry, void *context) {
    const Picker *picker = context;
    return picker->visit(hash_entry_field(entry), hash_entry_value(entry), picker->context);
}

static bool pick_pair(const Packed *items, PackedCursor at, void *context) {
    const Picker *picker = context;
    Slice field = packed_next(items, &at);
    return picker->visit(field, packed_next(items, &at), picker->context);
}

void hash_sample(const Object *hash, Sample sample, HashPickVisitor visit, void *context) {
    Picker picker = {visit, context};
    const Dict *table = table_of(hash);
    if (table) sample_dict(table, sample, pick_entry, &picker);
    else sample_packed(compact_items(hash), PAIR, sample, pick_pair, &picker);
}

/* ---- From compact to table ---- */

static void abandon(Dict **table) {
    if (*table) dict_free(*table, mem_free);
    *table = NULL;
}

/* Leaves the table NULL once memory has run out. */
static void add_copy(Slice field, Slice value, void *context) {
    Dict **table = context;
    if (!*table) return;
    HashEntry *entry = hash_entry_new(field, value);
    if (entry) dict_add(*table, entry, dict_hash(field));
    else abandon(table);
}

static void add_copy_unless_low(Slice field, Slice value, void *table) {
    if (reserve_is_low()) abandon(table);
    add_copy(field, value, table);
}

/* A new table with a copy of every pair, and room for `count`. NULL if memory runs out. */
static Dict *build_table(const Object *hash, size_t count) {
    Dict *table = dict_new(hash_entry_field);
    dict_reserve(table, count);
    hash_for_each(hash, hash->encoding == TABLE ? add_copy_unless_low : add_copy, &table);
    return table;
}

static void adopt_table(ObjectRef *ref, Dict *table) {
    object_set_pointer(ref, table);
    ref->object->encoding = TABLE;
}

/* A compact hash is small, so having no memory for its copy is fatal. */
static COLD void convert(ObjectRef *ref, size_t count) {
    Dict *table = build_table(ref->object, count);
    if (!table) mem_exhausted(object_size(ref->object));
    adopt_table(ref, table);
}

void hash_reserve(ObjectRef *ref, size_t count) {
    Dict *table = table_of(ref->object);
    if (table) dict_reserve(table, count);
    else if (count > thresholds.hash.entries) convert(ref, count);
}

/* ---- Reading ---- */

static bool get_compact(const Object *hash, Slice field, Slice *value) {
    const Packed *items = compact_items(hash);
    PackedCursor at = packed_begin();
    if (!packed_find(items, field, PAIR, &at)) return false;
    packed_next(items, &at);
    *value = packed_next(items, &at);
    return true;
}

static bool get_in_table(Dict *table, Slice field, uint64_t field_hash, Slice *value) {
    const HashEntry *entry = dict_find(table, field, field_hash);
    if (entry) *value = hash_entry_value(entry);
    return entry != NULL;
}

bool hash_get(const Object *hash, Slice field, Slice *value) {
    Dict *table = table_of(hash);
    return table ? get_in_table(table, field, dict_hash(field), value)
                 : get_compact(hash, field, value);
}

void hash_get_many(const Object *hash, const Slice *fields, size_t count, HashValueVisitor visit,
                   void *context) {
    Dict *table = table_of(hash);
    Lookahead ahead;
    lookahead_start(&ahead, fields, count, 1);
    for (size_t i = 0; i < count; i++) {
        Slice value;
        bool found = table
                         ? get_in_table(table, fields[i], lookahead_hash(&ahead, table, i), &value)
                         : get_compact(hash, fields[i], &value);
        visit(found ? &value : NULL, context);
    }
}

/* ---- Writing ---- */

static bool has_room_for(const Packed *items, Slice field, Slice value) {
    size_t size = packed_size(items) + packed_item_size(field.len) + packed_item_size(value.len);
    return MAX(field.len, value.len) <= thresholds.hash.value_len && size <= COMPACT_MOST_BYTES;
}

/* Sets the pair if the hash is compact and can stay so. Else it returns false, with the hash as a
 * table. */
static bool set_compact(ObjectRef *ref, const Slice pair[static PAIR], bool *added) {
    if (ref->object->encoding != COMPACT) return false;
    const Packed *items = compact_items(ref->object);
    PackedEdit edit = {.at = packed_begin(), .items = pair, .item_count = PAIR};
    *added = !packed_find(items, pair[0], PAIR, &edit.at);
    size_t count = items->count / PAIR + *added;
    if (count > thresholds.hash.entries || !has_room_for(items, pair[0], pair[1])) {
        convert(ref, count);
        return false;
    }
    edit.removed = *added ? 0 : PAIR;
    compact_edit(ref, &edit);
    return true;
}

/* `old` is the table's entry for the same field, or NULL. */
static HashSetResult put_entry(Dict *table, HashEntry *old, HashEntry *entry, uint64_t field_hash) {
    if (!old) {
        dict_add(table, entry, field_hash);
        return HASH_ADDED;
    }
    dict_replace(table, old, entry, field_hash);
    mem_free(old);
    return HASH_REPLACED;
}

/* Sets the pair number `index` of those in `ahead`. Takes `built`, which is its entry or NULL. */
static HashSetResult set_pair(ObjectRef *ref, Lookahead *ahead, size_t index, HashEntry *built) {
    const Slice *pair = &ahead->members[index * PAIR];
    bool added;
    if (set_compact(ref, pair, &added)) {
        if (built) mem_free(built);
        return added ? HASH_ADDED : HASH_REPLACED;
    }
    Dict *table = table_of(ref->object);
    uint64_t field_hash = lookahead_hash(ahead, table, index);
    HashEntry *old = dict_find(table, pair[0], field_hash);
    if (old && !built && hash_entry_overwrite(old, pair[1])) return HASH_REPLACED;
    HashEntry *entry = built ? built : hash_entry_new(pair[0], pair[1]);
    return entry ? put_entry(table, old, entry, field_hash) : HASH_NO_MEMORY;
}

HashSetResult hash_set(ObjectRef *ref, Slice field, Slice value) {
    const Slice pair[PAIR] = {field, value};
    Lookahead ahead;
    lookahead_start(&ahead, pair, 1, PAIR);
    return set_pair(ref, &ahead, 0, NULL);
}

static bool has_large_pair(const Slice *pairs, size_t count) {
    enum { LARGE_PAIR = 4096 };
    for (const Slice *pair = pairs; pair < pairs + count * PAIR; pair += PAIR)
        if (pair[0].len + pair[1].len >= LARGE_PAIR) return true;
    return false;
}

/* An entry for each pair, in an array for mem_free. NULL if memory runs out. */
static HashEntry **build_entries(const Slice *pairs, size_t count) {
    HashEntry **entries = mem_try_alloc(count * sizeof(HashEntry *));
    for (size_t i = 0; entries && i < count; i++) {
        entries[i] = hash_entry_new(pairs[i * PAIR], pairs[i * PAIR + 1]);
        if (entries[i]) continue;
        while (i > 0) mem_free(entries[--i]);
        mem_free(entries);
        return NULL;
    }
    return entries;
}

/* Large pairs are all built before the first is set, so that a refusal changes nothing. Having no
 * memory for a small one is fatal, as for any small allocation. */
bool hash_set_many(ObjectRef *ref, const Slice *pairs, size_t count, size_t *added) {
    HashEntry **built = NULL;
    if (unlikely(has_large_pair(pairs, count))) {
        built = build_entries(pairs, count);
        if (!built) return false;
    }
    Lookahead ahead;
    lookahead_start(&ahead, pairs, count, PAIR);
    *added = 0;
    for (size_t i = 0; i < count; i++) {
        HashSetResult result = set_pair(ref, &ahead, i, built ? built[i] : NULL);
        if (result == HASH_NO_MEMORY) mem_exhausted(pairs[i * PAIR].len + pairs[i * PAIR + 1].len);
        *added += result == HASH_ADDED;
    }
    if (built) mem_free(built);
    return true;
}

static bool remove_compact(ObjectRef *ref, Slice field) {
    PackedEdit edit = {.at = packed_begin(), .removed = PAIR};
    if (!packed_find(compact_items(ref->object), field, PAIR, &edit.at)) return false;
    compact_edit(ref, &edit);
    return true;
}

static bool remove_from_table(Dict *table, Slice field, uint64_t field_hash) {
    HashEntry *entry = dict_remove(table, field, field_hash);
    if (!entry) return false;
    mem_free(entry);
    return true;
}

size_t hash_remove_many(ObjectRef *ref, const Slice *fields, size_t count) {
    Dict *table = table_of(ref->object);
    Lookahead ahead;
    lookahead_start(&ahead, fields, count, 1);
    size_t removed = 0;
    for (size_t i = 0; i < count; i++)
        removed += table ? remove_from_table(table, fields[i], lookahead_hash(&ahead, table, i))
                         : remove_compact(ref, fields[i]);
    return removed;
}

/* ---- The class ---- */

static const char *encoding_name(const Object *hash) {
    return hash->encoding == TABLE ? "hashtable" : "listpack";
}

static Object *copy(const Object *hash, Slice key) {
    if (hash->encoding == COMPACT) return object_clone(hash, key);
    Dict *table = build_table(hash, hash_count(hash));
    if (!table) return NULL;
    ObjectRef ref = {.object = object_clone(hash, key)};
    adopt_table(&ref, table);
    return ref.object;
}

static void release(Object *hash) {
    if (hash->encoding == TABLE) dict_free(table_of(hash), mem_free);
}

/* A few fields can hold many pages, so any table goes to a helper thread. */
static size_t release_effort(const Object *hash) {
    return hash->encoding == TABLE ? SIZE_MAX : 1;
}

static bool add_entry_size(void *entry, void *total) {
    *(size_t *)total += mem_block_size(entry);
    return true;
}

static size_t memory(const Object *hash, size_t samples) {
    const Dict *table = table_of(hash);
    if (!table) return 0;
    size_t count = dict_count(table), sampled_bytes = 0;
    Sample sample = {.count = samples ? MIN(samples, count) : count};
    sample_dict(table, sample, add_entry_size, &sampled_bytes);
    double scale = count ? (double)count / (double)sample.count : 0;
    return dict_memory(table) + (size_t)((double)sampled_bytes * scale);
}

const ValueClass hash_class = {
    .name = "hash",
    .encoding_name = encoding_name,
    .copy = copy,
    .release = release,
    .release_effort = release_effort,
    .memory = memory,
    .count = hash_count,
    .dict = table_of,
};
