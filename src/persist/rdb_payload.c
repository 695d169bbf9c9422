#include "persist/rdb_payload.h"

#include <endian.h>

#include "persist/rdb_value.h"
#include "value/value.h"

enum { VERSION_LEN = 2, CHECKSUM_LEN = 8, FOOTER_LEN = VERSION_LEN + CHECKSUM_LEN };

bool rdb_payload_write(const Object *object, bool compress, Buffer *payload) {
    RdbOutput out = rdb_output_to_memory(compress);
    rdb_write_byte(&out, rdb_value_type(object));
    rdb_write_value(&out, object);
    rdb_write_fixed(&out, RDB_VERSION_WRITTEN, VERSION_LEN);
    bool whole = rdb_output_finish(&out);
    if (whole) {
        *payload = out.pending;
        out.pending = (Buffer){0};
    }
    rdb_output_free(&out);
    return whole;
}

static unsigned version_of(Slice payload) {
    const uint8_t *footer = (const uint8_t *)payload.data + payload.len - FOOTER_LEN;
    return footer[0] | (unsigned)footer[1] << 8;
}

bool rdb_payload_is_intact(Slice payload) {
    if (payload.len < FOOTER_LEN) return false;
    unsigned version = version_of(payload);
    if (version > RDB_VERSION_NEWEST && version != RDB_VERSION_VALKEY) return false;
    Slice summed = {payload.data, payload.len - CHECKSUM_LEN};
    return rdb_checksum(0, summed) == le64toh(load_u64(summed.data + summed.len));
}

bool rdb_payload_is_newer(Slice payload) {
    return version_of(payload) > RDB_VERSION_WRITTEN;
}

const char *rdb_payload_unstored_type(Slice payload) {
    return rdb_unstored_type_name((uint8_t)payload.data[0]);
}

Object *rdb_payload_read(Slice payload, Slice key, int64_t deadline) {
    RdbInput in = rdb_input_from_memory((Slice){payload.data, payload.len - FOOTER_LEN});
    uint8_t type;
    Object *object = NULL;
    if (rdb_read_byte(&in, &type) && rdb_check_type(&in, type))
        object = rdb_read_value(&in, type, key, deadline);
    if (object && (rdb_input_remaining(&in) || value_is_empty_collection(object))) {
        value_discard(object);
        object = NULL;
    }
    rdb_input_free(&in);
    return object;
}
