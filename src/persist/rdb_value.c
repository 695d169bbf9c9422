#include "persist/rdb_value.h"

#include "persist/rdb_collection.h"
#include "value/hash.h"
#include "value/list.h"
#include "value/set.h"
#include "value/string.h"
#include "value/zset.h"

/* ---- Writing: always the plain forms, which every Redis reads and packs as it likes ---- */

static void write_item(Slice item, void *out) {
    rdb_write_string(out, item);
}

static void write_field(Slice field, Slice value, void *out) {
    rdb_write_string(out, field);
    rdb_write_string(out, value);
}

static void write_member(Slice member, double score, void *out) {
    rdb_write_string(out, member);
    rdb_write_fixed(out, load_u64(&score), sizeof score);
}

RdbType rdb_value_type(const Object *object) {
    static const RdbType types[TYPE_COUNT] = {
        [TYPE_STRING] = RDB_TYPE_STRING, [TYPE_LIST] = RDB_TYPE_LIST, [TYPE_HASH] = RDB_TYPE_HASH,
        [TYPE_SET] = RDB_TYPE_SET,       [TYPE_ZSET] = RDB_TYPE_ZSET,
    };
    return types[object->type];
}

void rdb_write_value(RdbOutput *out, const Object *object) {
    switch (object->type) {
    case TYPE_LIST:
        rdb_write_length(out, list_count(object));
        list_for_each(object, write_item, out);
        break;
    case TYPE_HASH:
        rdb_write_length(out, hash_count(object));
        hash_for_each(object, write_field, out);
        break;
    case TYPE_SET:
        rdb_write_length(out, set_count(object));
        set_for_each(object, write_item, out);
        break;
    case TYPE_ZSET:
        rdb_write_length(out, zset_count(object));
        zset_for_each(object, write_member, out);
        break;
    default: rdb_write_string(out, string_get(object));
    }
}

/* ---- Reading ---- */

static const RdbCollectionForm collection_forms[] = {
    [RDB_TYPE_LIST] = {TYPE_LIST, LAYOUT_STRINGS},
    [RDB_TYPE_LIST_ZIPLIST] = {TYPE_LIST, LAYOUT_BLOB, walk_ziplist},
    [RDB_TYPE_LIST_OF_ZIPLISTS] = {TYPE_LIST, LAYOUT_BLOBS, walk_ziplist},
    [RDB_TYPE_LIST_OF_LISTPACKS] = {TYPE_LIST, LAYOUT_NODES, walk_listpack},
    [RDB_TYPE_SET] = {TYPE_SET, LAYOUT_STRINGS},
    [RDB_TYPE_SET_INTSET] = {TYPE_SET, LAYOUT_BLOB, walk_intset},
    [RDB_TYPE_SET_LISTPACK] = {TYPE_SET, LAYOUT_BLOB, walk_listpack},
    [RDB_TYPE_ZSET] = {TYPE_ZSET, LAYOUT_BINARY_SCORES},
    [RDB_TYPE_ZSET_TEXT_SCORES] = {TYPE_ZSET, LAYOUT_TEXT_SCORES},
    [RDB_TYPE_ZSET_ZIPLIST] = {TYPE_ZSET, LAYOUT_BLOB, walk_ziplist},
    [RDB_TYPE_ZSET_LISTPACK] = {TYPE_ZSET, LAYOUT_BLOB, walk_listpack},
    [RDB_TYPE_HASH] = {TYPE_HASH, LAYOUT_STRINGS},
    [RDB_TYPE_HASH_ZIPMAP] = {TYPE_HASH, LAYOUT_BLOB, walk_zipmap},
    [RDB_TYPE_HASH_ZIPLIST] = {TYPE_HASH, LAYOUT_BLOB, walk_ziplist},
    [RDB_TYPE_HASH_LISTPACK] = {TYPE_HASH, LAYOUT_BLOB, walk_listpack},
};

const char *rdb_unstored_type_name(uint8_t type) {
    switch (type) {
    case RDB_TYPE_MODULE:
    case RDB_TYPE_MODULE_DRAFT: return "module value";
    case RDB_TYPE_STREAM_1:
    case RDB_TYPE_STREAM_2:
    case RDB_TYPE_STREAM_3: return "stream";
    case RDB_TYPE_TIMED_HASH:
    case RDB_TYPE_TIMED_HASH_DRAFT:
    case RDB_TYPE_TIMED_HASH_LISTPACK:
    case RDB_TYPE_TIMED_HASH_LISTPACK_DRAFT: return "hash with per-field expiry";
    default: return NULL;
    }
}

bool rdb_check_type(RdbInput *in, uint8_t type) {
    if (type == RDB_TYPE_STRING) return true;
    if (type < COUNT_OF(collection_forms) && collection_forms[type].type != TYPE_STRING)
        return true;
    const char *name = rdb_unstored_type_name(type);
    if (name) return rdb_input_fail(in, "it holds a %s, which kvserver does not store", name);
    return rdb_input_fail(in, "%d is not a known type of record", type);
}

static Object *read_string(RdbInput *in, Slice key, int64_t deadline) {
    Slice bytes;
    if (!rdb_read_string(in, &bytes)) return NULL;
    Object *string = string_new(key, bytes, deadline);
    if (!string) rdb_input_fail(in, "not enough memory for a string of %zu bytes", bytes.len);
    return string;
}

Object *rdb_read_value(RdbInput *in, uint8_t type, Slice key, int64_t deadline) {
    if (type == RDB_TYPE_STRING) return read_string(in, key, deadline);
    ObjectRef ref = {rdb_read_collection(in, &collection_forms[type], key)};
    if (ref.object) object_set_deadline(&ref, deadline);
    return ref.object;
}
