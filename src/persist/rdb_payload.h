/* One value on its own, as DUMP gives it and RESTORE takes it:
 *
 *   | type | value | RDB version 2 | checksum 8 | */
#pragma once

#include "base/buffer.h"
#include "value/object.h"

/* Sets `payload`, which the caller frees. False if memory runs out. */
bool rdb_payload_write(const Object *object, bool compress, Buffer *payload);

/* Whether its version is one that can be read, and its checksum right. The rest needs that. */
bool rdb_payload_is_intact(Slice payload);

/* Whether it is of a later version than kvserver writes. */
bool rdb_payload_is_newer(Slice payload);

/* The name of its type, if that is one of Redis's that kvserver does not store; else NULL. */
const char *rdb_payload_unstored_type(Slice payload);

/* Returns a new object, or NULL unless the payload is exactly one value that is fit to store.
 * `deadline` may be NO_DEADLINE. */
Object *rdb_payload_read(Slice payload, Slice key, int64_t deadline);
