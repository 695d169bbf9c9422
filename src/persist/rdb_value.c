#include "persist/rdb_value.h"

#include "value/string.h"

static void write_string(RdbOutput *out, const Object *string) {
    rdb_write_string(out, string_get(string));
}

static Object *read_string(RdbInput *in, Slice key, int64_t deadline) {
    Slice bytes;
    if (!rdb_read_string(in, &bytes)) return NULL;
    Object *string = string_new(key, bytes, deadline);
    if (!string) rdb_input_fail(in, "not enough memory for a string of %zu bytes", bytes.len);
    return string;
}

typedef struct ValueWriter {
    RdbType type;
    void (*write)(RdbOutput *out, const Object *object);
} ValueWriter;

static const ValueWriter writers[TYPE_COUNT] = {
    [TYPE_STRING] = {RDB_TYPE_STRING, write_string},
};

typedef struct ValueReader {
    const char *name;
    Object *(*read)(RdbInput *in, Slice key, int64_t deadline); /* NULL if it is not stored */
} ValueReader;

static const ValueReader readers[] = {
    [RDB_TYPE_STRING] = {"string", read_string},
    [RDB_TYPE_LIST] = {"list"},
    [RDB_TYPE_LIST_ZIPLIST] = {"list"},
    [RDB_TYPE_LIST_OF_ZIPLISTS] = {"list"},
    [RDB_TYPE_LIST_OF_LISTPACKS] = {"list"},
    [RDB_TYPE_SET] = {"set"},
    [RDB_TYPE_SET_INTSET] = {"set"},
    [RDB_TYPE_SET_LISTPACK] = {"set"},
    [RDB_TYPE_ZSET] = {"sorted set"},
    [RDB_TYPE_ZSET_TEXT_SCORES] = {"sorted set"},
    [RDB_TYPE_ZSET_ZIPLIST] = {"sorted set"},
    [RDB_TYPE_ZSET_LISTPACK] = {"sorted set"},
    [RDB_TYPE_HASH] = {"hash"},
    [RDB_TYPE_HASH_ZIPMAP] = {"hash"},
    [RDB_TYPE_HASH_ZIPLIST] = {"hash"},
    [RDB_TYPE_HASH_LISTPACK] = {"hash"},
    [RDB_TYPE_MODULE] = {"module value"},
    [RDB_TYPE_MODULE_DRAFT] = {"module value"},
    [RDB_TYPE_STREAM_1] = {"stream"},
    [RDB_TYPE_STREAM_2] = {"stream"},
    [RDB_TYPE_STREAM_3] = {"stream"},
    [RDB_TYPE_TIMED_HASH] = {"hash with per-field expiry"},
    [RDB_TYPE_TIMED_HASH_DRAFT] = {"hash with per-field expiry"},
    [RDB_TYPE_TIMED_HASH_LISTPACK] = {"hash with per-field expiry"},
    [RDB_TYPE_TIMED_HASH_LISTPACK_DRAFT] = {"hash with per-field expiry"},
};

RdbType rdb_value_type(const Object *object) {
    return writers[object->type].type;
}

void rdb_write_value(RdbOutput *out, const Object *object) {
    writers[object->type].write(out, object);
}

bool rdb_check_type(RdbInput *in, uint8_t type) {
    if (type >= COUNT_OF(readers) || !readers[type].name)
        return rdb_input_fail(in, "%d is not a known type of record", type);
    if (!readers[type].read)
        return rdb_input_fail(in, "it holds a %s, which kvserver does not store",
                              readers[type].name);
    return true;
}

Object *rdb_read_value(RdbInput *in, uint8_t type, Slice key, int64_t deadline) {
    return readers[type].read(in, key, deadline);
}
