/* Values of each type, to and from their RDB form. */
#pragma once

#include "persist/rdb_format.h"
#include "persist/rdb_input.h"
#include "persist/rdb_output.h"
#include "value/object.h"

/* The form that rdb_write_value gives this object. */
RdbType rdb_value_type(const Object *object);

void rdb_write_value(RdbOutput *out, const Object *object);

/* NULL unless `type` is one of Redis's that kvserver does not store. */
const char *rdb_unstored_type_name(uint8_t type);

/* Fails, by name, for a type that is unknown or that kvserver does not store. */
bool rdb_check_type(RdbInput *in, uint8_t type);

/* Returns a new object, or NULL after a fault. `type` has passed rdb_check_type. `key` must not lie
 * in the input's buffers, and `deadline` may be NO_DEADLINE. A collection may come back empty. */
Object *rdb_read_value(RdbInput *in, uint8_t type, Slice key, int64_t deadline);
