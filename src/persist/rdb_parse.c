#include "persist/rdb_parse.h"

#include <inttypes.h>

#include "base/number.h"
#include "persist/progress.h"
#include "persist/rdb_value.h"
#include "value/value.h"

enum { SMALLEST_KEY_RECORD = 3 };

typedef struct Parser {
    RdbInput *in;
    const RdbVisitor *visitor;
    void *context;
    int64_t deadline; /* of the next key */
    Buffer key;       /* a copy, since reading the value may overwrite the input's buffers */
} Parser;

static bool read_version(RdbInput *in, uint64_t *version) {
    Slice signature, magic = SLICE("REDIS");
    if (!rdb_read_raw(in, RDB_SIGNATURE_LEN, &signature)) return false;
    if (slice_equal(signature, SLICE("VALKEY080"))) {
        *version = RDB_VERSION_NEWEST; /* the records that kvserver can store are the same */
        return true;
    }
    if (!slice_equal((Slice){signature.data, magic.len}, magic) ||
        !parse_uint(slice_skip(signature, magic.len), version))
        return rdb_input_fail(in, "it does not start with an RDB signature");
    if (*version < RDB_VERSION_OLDEST || *version > RDB_VERSION_NEWEST)
        return rdb_input_fail(in, "RDB version %" PRIu64 " is not supported (%d to %d are)",
                              *version, RDB_VERSION_OLDEST, RDB_VERSION_NEWEST);
    return true;
}

static bool read_key(Parser *parser, uint8_t type) {
    RdbInput *in = parser->in;
    Slice key;
    if (!rdb_check_type(in, type) || !rdb_read_string(in, &key)) return false;
    if (unlikely(key.len >= parser->key.capacity) &&
        (key.len >= UINT32_MAX || !buffer_try_reserve(&parser->key, key.len + 1)))
        return rdb_input_fail(in, "a key of %zu bytes is too long", key.len);
    slice_copy(parser->key.data, key);
    key.data = parser->key.data;

    Object *object = rdb_read_value(in, type, key, parser->deadline);
    if (!object) return false;
    parser->deadline = NO_DEADLINE;
    /* Old versions of Redis could save an empty collection. */
    if (value_is_empty_collection(object)) value_free(object);
    else parser->visitor->take(parser->context, object);
    progress_note_item();
    return !in->fault.len;
}

static bool read_deadline(Parser *parser, size_t width, int64_t unit_ms) {
    uint64_t time;
    if (!rdb_read_fixed(parser->in, width, &time)) return false;
    /* A negative time is as past as 0 is, and must not be taken for NO_DEADLINE. */
    parser->deadline = time > INT64_MAX ? 0 : (int64_t)time * unit_ms;
    return true;
}

static bool skip_lengths(RdbInput *in, int count) {
    for (uint64_t ignored; count > 0; count--)
        if (!rdb_read_length(in, &ignored)) return false;
    return true;
}

static bool skip_aux_field(RdbInput *in) {
    Slice name, value;
    return rdb_read_string(in, &name) && rdb_read_string(in, &value);
}

static bool read_database_index(Parser *parser) {
    uint64_t index;
    return rdb_read_length(parser->in, &index) &&
           parser->visitor->select(parser->context, parser->in, index);
}

static bool read_database_size(Parser *parser) {
    uint64_t keys;
    if (!rdb_read_length(parser->in, &keys) || !skip_lengths(parser->in, 1)) return false;
    uint64_t room = rdb_input_remaining(parser->in) / SMALLEST_KEY_RECORD;
    parser->visitor->expect(parser->context, MIN(keys, room));
    return true;
}

static bool read_record(Parser *parser, uint8_t opcode) {
    RdbInput *in = parser->in;
    uint8_t ignored;
    switch (opcode) {
    case RDB_OP_DEADLINE_MS: return read_deadline(parser, 8, 1);
    case RDB_OP_DEADLINE_SECONDS: return read_deadline(parser, 4, 1000);
    case RDB_OP_SELECT_DB: return read_database_index(parser);
    case RDB_OP_RESIZE_DB: return read_database_size(parser);
    case RDB_OP_AUX: return skip_aux_field(in);
    case RDB_OP_IDLE: return skip_lengths(in, 1);
    case RDB_OP_FREQUENCY: return rdb_read_byte(in, &ignored);
    case RDB_OP_SLOT_INFO: return skip_lengths(in, 3);
    case RDB_OP_FUNCTION:
    case RDB_OP_FUNCTION_DRAFT:
        return rdb_input_fail(in, "it holds a function, which kvserver does not store");
    case RDB_OP_MODULE_AUX:
        return rdb_input_fail(in, "it holds module data, which kvserver does not store");
    default: return read_key(parser, opcode);
    }
}

static bool read_records(Parser *parser) {
    for (uint8_t opcode; rdb_read_byte(parser->in, &opcode);) {
        if (opcode == RDB_OP_END) return true;
        if (!read_record(parser, opcode)) break;
    }
    return false;
}

static bool verify_checksum(RdbInput *in) {
    uint64_t actual = rdb_input_checksum(in), stored;
    if (!rdb_read_fixed(in, sizeof stored, &stored)) return false;
    /* Redis stores 0 under `rdbchecksum no`. */
    return stored == 0 || stored == actual || rdb_input_fail(in, "the checksum does not match");
}

bool rdb_parse(RdbInput *in, const RdbVisitor *visitor, void *context) {
    Parser parser = {.in = in, .visitor = visitor, .context = context, .deadline = NO_DEADLINE};
    uint64_t version = 0;
    bool whole = read_version(in, &version) && read_records(&parser) &&
                 (version < RDB_VERSION_FIRST_WITH_CHECKSUM || verify_checksum(in));
    buffer_free(&parser.key);
    return whole;
}

bool rdb_check_end(RdbInput *in) {
    /* Bytes that end with their own checksum sum to 0. */
    if (!rdb_input_remaining(in) || rdb_input_checksum(in) == 0) return true;
    return rdb_input_fail(in, "%" PRIu64 " bytes follow the end mark", rdb_input_remaining(in));
}
