/* Writes one named entry of a map reply. */
#pragma once

#include "resp/reply.h"

static inline void field_bulk(Reply *reply, const char *name, Slice value) {
    reply_text(reply, name);
    reply_bulk(reply, value);
}

static inline void field_text(Reply *reply, const char *name, const char *value) {
    field_bulk(reply, name, slice_of(value));
}

static inline void field_int(Reply *reply, const char *name, int64_t value) {
    reply_text(reply, name);
    reply_int(reply, value);
}
