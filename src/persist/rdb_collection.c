#include "persist/rdb_collection.h"

#include <inttypes.h>
#include <math.h>

#include "base/number.h"
#include "value/hash.h"
#include "value/list.h"
#include "value/set.h"
#include "value/zset.h"

/* An item of a set, a hash or a sorted set. */
typedef struct Entry {
    Slice name, value;
    double score;
} Entry;

/* Short entries of a big collection wait in a batch, while their buckets come into the cache. */
enum { WAITING_MAX = 16, WAITING_BYTES = 216 };

typedef struct Waiting {
    Entry entry; /* points into `bytes` */
    char bytes[WAITING_BYTES];
} Waiting;

typedef struct Builder {
    RdbInput *in;
    const RdbCollectionForm *form;
    ObjectRef ref;
    Buffer name; /* a field or member that waits for its value or score */
    bool has_name;
    Waiting *waiting;
    size_t waiting_count;
} Builder;

/* ---- Adding items. Hashes and sorted sets take them in pairs. ---- */

static bool fail_repeated(Builder *builder) {
    return rdb_input_fail(builder->in, "a %s has the same item twice",
                          value_type_name(builder->form->type));
}

static bool fail_memory(Builder *builder) {
    return rdb_input_fail(builder->in, "not enough memory for an item of a %s",
                          value_type_name(builder->form->type));
}

static bool keep_name(Builder *builder, Slice name) {
    builder->name.len = 0;
    if (!buffer_try_reserve(&builder->name, name.len)) return fail_memory(builder);
    buffer_append(&builder->name, name);
    builder->has_name = true;
    return true;
}

static Slice take_name(Builder *builder) {
    builder->has_name = false;
    return buffer_slice(&builder->name);
}

static bool store(Builder *builder, const Entry *entry) {
    ObjectRef *ref = &builder->ref;
    size_t added;
    if (builder->form->type == TYPE_SET) {
        if (!set_add_many(ref, &entry->name, 1, &added)) return fail_memory(builder);
    } else if (builder->form->type == TYPE_HASH) {
        HashSetResult result = hash_set(ref, entry->name, entry->value);
        if (result == HASH_NO_MEMORY) return fail_memory(builder);
        added = result == HASH_ADDED;
    } else {
        ZsetChange change = zset_set(ref, entry->name, entry->score);
        if (change == ZSET_NO_MEMORY) return fail_memory(builder);
        added = change == ZSET_ADDED;
    }
    return added || fail_repeated(builder);
}

static bool store_waiting(Builder *builder) {
    for (size_t i = 0; i < builder->waiting_count; i++)
        if (!store(builder, &builder->waiting[i].entry)) return false;
    builder->waiting_count = 0;
    return true;
}

static bool add_entry(Builder *builder, Entry entry) {
    const Dict *dict = value_dict(builder->ref.object);
    if (!dict || entry.name.len + entry.value.len > WAITING_BYTES) return store(builder, &entry);
    if (builder->waiting_count == WAITING_MAX && !store_waiting(builder)) return false;
    dict_prefetch_bucket(dict, dict_hash(entry.name));
    Waiting *slot = &builder->waiting[builder->waiting_count++];
    char *name = slot->bytes, *value = name + entry.name.len;
    slice_copy(name, entry.name);
    slice_copy(value, entry.value);
    slot->entry = (Entry){{name, entry.name.len}, {value, entry.value.len}, entry.score};
    return true;
}

static bool add_score(Builder *builder, double score) {
    if (isnan(score)) return rdb_input_fail(builder->in, "a score is not a number");
    return add_entry(builder, (Entry){take_name(builder), SLICE(""), score});
}

static bool add_score_text(Builder *builder, Slice text) {
    double score;
    return add_score(builder, parse_double(text, &score) ? score : NAN);
}

static bool add_item(Slice item, void *context) {
    Builder *builder = context;
    ValueType type = builder->form->type;
    if (type == TYPE_LIST) return list_push(&builder->ref, LIST_TAIL, item) || fail_memory(builder);
    if (type == TYPE_SET) return add_entry(builder, (Entry){item, SLICE("")});
    if (!builder->has_name) return keep_name(builder, item);
    if (type == TYPE_HASH) return add_entry(builder, (Entry){take_name(builder), item});
    return add_score_text(builder, item);
}

/* ---- Reading ---- */

static bool read_item(Builder *builder) {
    Slice item;
    return rdb_read_string(builder->in, &item) && add_item(item, builder);
}

static bool read_text_score(Builder *builder) {
    enum { NOT_A_NUMBER = 253, PLUS_INFINITY, MINUS_INFINITY };
    uint8_t len;
    Slice text;
    if (!rdb_read_byte(builder->in, &len)) return false;
    switch (len) {
    case NOT_A_NUMBER: return add_score(builder, NAN);
    case PLUS_INFINITY: return add_score(builder, INFINITY);
    case MINUS_INFINITY: return add_score(builder, -INFINITY);
    default: return rdb_read_raw(builder->in, len, &text) && add_score_text(builder, text);
    }
}

static bool read_binary_score(Builder *builder) {
    union {
        uint64_t bits;
        double value;
    } score;
    return rdb_read_fixed(builder->in, sizeof score, &score.bits) &&
           add_score(builder, score.value);
}

static bool read_blob(Builder *builder) {
    Slice blob;
    if (!rdb_read_string(builder->in, &blob)) return false;
    if (builder->form->walk(blob, add_item, builder) && !builder->has_name) return true;
    if (builder->in->fault.len) return false;
    return rdb_input_fail(builder->in, "a packed %s is damaged",
                          value_type_name(builder->form->type));
}

static bool read_node(Builder *builder) {
    enum { SINGLE_ITEM = 1, BLOB };
    uint64_t kind;
    if (!rdb_read_length(builder->in, &kind)) return false;
    if (kind == SINGLE_ITEM) return read_item(builder);
    if (kind == BLOB) return read_blob(builder);
    return rdb_input_fail(builder->in, "%" PRIu64 " is not a known kind of list node", kind);
}

static bool read_part(Builder *builder) {
    switch (builder->form->layout) {
    case LAYOUT_STRINGS: return read_item(builder) && (!builder->has_name || read_item(builder));
    case LAYOUT_TEXT_SCORES: return read_item(builder) && read_text_score(builder);
    case LAYOUT_BINARY_SCORES: return read_item(builder) && read_binary_score(builder);
    case LAYOUT_NODES: return read_node(builder);
    default: return read_blob(builder);
    }
}

static bool read_parts(Builder *builder) {
    if (builder->form->layout == LAYOUT_BLOB) return read_blob(builder);
    uint64_t count;
    if (!rdb_read_length(builder->in, &count)) return false;
    if (count > rdb_input_remaining(builder->in))
        return rdb_input_fail(builder->in, "the file ends too soon for %" PRIu64 " items", count);

    if (builder->form->type == TYPE_HASH) hash_reserve(&builder->ref, count);
    if (builder->form->type == TYPE_SET) set_reserve(&builder->ref, count);
    if (builder->form->type == TYPE_ZSET) zset_reserve(&builder->ref, count);
    while (count--)
        if (!read_part(builder)) return false;
    return true;
}

Object *rdb_read_collection(RdbInput *in, const RdbCollectionForm *form, Slice key) {
    static Object *(*const constructors[TYPE_COUNT])(Slice key) = {[TYPE_LIST] = list_new,
                                                                   [TYPE_HASH] = hash_new,
                                                                   [TYPE_SET] = set_new,
                                                                   [TYPE_ZSET] = zset_new};
    Waiting waiting[WAITING_MAX];
    Builder builder = {in, form, {constructors[form->type](key)}, .waiting = waiting};
    bool whole = read_parts(&builder) && store_waiting(&builder);
    buffer_free(&builder.name);
    if (whole) return builder.ref.object;
    value_discard(builder.ref.object);
    return NULL;
}
