/* Reads RDB's numbers and strings from a file or from memory, and trusts none of them: nothing is
 * allocated for a length that the rest of the input cannot back.
 *
 * A read that returns false has described the fault in `fault`, and is the last one. A slice that
 * a read returns is valid until the next read. */
#pragma once

#include "base/buffer.h"

typedef struct RdbInput {
    Slice ahead;          /* bytes that are in memory and not read yet */
    uint64_t size;        /* of the whole input */
    uint64_t unfetched;   /* bytes of the file after `ahead` */
    int fd;               /* -1 for memory */
    const char *unsummed; /* the first byte that `checksum` does not cover */
    uint64_t checksum;
    Buffer window;  /* holds `ahead`, for a file */
    Buffer decoded; /* the last integer or compressed string */
    Buffer fault;   /* as in "the file ends too soon, at offset 12" */
} RdbInput;

/* The caller keeps `fd`, which must be at the start of its `size` bytes. */
RdbInput rdb_input_from_file(int fd, uint64_t size);
RdbInput rdb_input_from_memory(Slice bytes);
void rdb_input_free(RdbInput *in);

static inline uint64_t rdb_input_remaining(const RdbInput *in) {
    return in->ahead.len + in->unfetched;
}

static inline uint64_t rdb_input_offset(const RdbInput *in) {
    return in->size - rdb_input_remaining(in);
}

/* Of all the bytes that have been read. */
uint64_t rdb_input_checksum(RdbInput *in);

/* Records a fault at the current offset. Returns false. */
bool rdb_input_fail(RdbInput *in, const char *format, ...) PRINTF_LIKE(2) COLD;

/* Makes `ahead` hold at least `len` bytes, which may move it. Reports to persist/progress.h. */
bool rdb_input_fetch(RdbInput *in, uint64_t len);

bool rdb_read_raw(RdbInput *in, uint64_t len, Slice *bytes);
bool rdb_read_byte(RdbInput *in, uint8_t *byte);

/* An unsigned little-endian number of `width` bytes. */
bool rdb_read_fixed(RdbInput *in, size_t width, uint64_t *value);

bool rdb_read_length(RdbInput *in, uint64_t *length);

/* A string in any of its forms. */
bool rdb_read_string(RdbInput *in, Slice *bytes);
