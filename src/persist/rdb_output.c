#include "persist/rdb_output.h"

#include <endian.h>
#include <errno.h>
#include <liblzf/lzf.h>
#include <limits.h>

#include "base/file.h"
#include "base/number.h"
#include "persist/progress.h"
#include "persist/rdb_format.h"

enum {
    PENDING_MAX = 256 * 1024, /* small enough to be still in the cache when it is summed */
    WRITEBACK_STEP = 4 * 1024 * 1024,
    INT32_TEXT_MAX = sizeof "-2147483648" - 1,
    COMPRESS_MIN_LEN = 64,   /* shorter strings rarely shrink enough to pay for the attempt */
    COMPRESS_MIN_SAVING = 8, /* covers the longer header */
};

RdbOutput rdb_output_to_file(int fd, bool compress) {
    RdbOutput out = {.fd = fd, .compress = compress};
    buffer_reserve(&out.pending, PENDING_MAX);
    return out;
}

RdbOutput rdb_output_to_memory(bool compress) {
    return (RdbOutput){.fd = -1, .compress = compress};
}

void rdb_output_free(RdbOutput *out) {
    buffer_free(&out->pending);
    buffer_free(&out->compressed);
}

static void write_to_file(RdbOutput *out, Slice bytes) {
    if (out->error) return;
    if (!file_write(out->fd, bytes)) {
        out->error = errno;
        return;
    }
    out->checksum = rdb_checksum(out->checksum, bytes);
    out->written += bytes.len;
    progress_note_write();
    if (out->written - out->written_back < WRITEBACK_STEP) return;
    file_start_writeback(out->fd, out->written_back, out->written - out->written_back);
    out->written_back = out->written;
}

static void flush(RdbOutput *out) {
    write_to_file(out, buffer_slice(&out->pending));
    out->pending.len = 0;
}

COLD static void write_past_capacity(RdbOutput *out, Slice bytes) {
    if (out->fd >= 0) {
        flush(out);
        if (bytes.len < out->pending.capacity) buffer_append(&out->pending, bytes);
        else write_to_file(out, bytes);
    } else if (buffer_try_reserve(&out->pending, bytes.len)) {
        buffer_append(&out->pending, bytes);
    } else {
        out->error = ENOMEM;
    }
}

static inline void append(RdbOutput *out, Slice bytes) {
    Buffer *pending = &out->pending;
    if (unlikely(bytes.len >= pending->capacity - pending->len)) {
        write_past_capacity(out, bytes);
        return;
    }
    char *free_space = pending->data + pending->len;
    pending->len += bytes.len;
    slice_copy(free_space, bytes);
}

bool rdb_output_finish(RdbOutput *out) {
    uint64_t checksum = rdb_checksum(out->checksum, buffer_slice(&out->pending));
    rdb_write_fixed(out, checksum, sizeof checksum);
    if (out->fd >= 0) flush(out);
    errno = out->error;
    return !out->error;
}

void rdb_write_raw(RdbOutput *out, Slice bytes) {
    append(out, bytes);
}

void rdb_write_byte(RdbOutput *out, uint8_t byte) {
    append(out, (Slice){(const char *)&byte, 1});
}

void rdb_write_fixed(RdbOutput *out, uint64_t value, size_t width) {
    uint64_t little = htole64(value);
    append(out, (Slice){(const char *)&little, width});
}

static void write_big_endian(RdbOutput *out, uint8_t prefix, uint64_t value, size_t width) {
    uint64_t big = htobe64(value);
    rdb_write_byte(out, prefix);
    append(out, slice_skip((Slice){(const char *)&big, sizeof big}, sizeof big - width));
}

void rdb_write_length(RdbOutput *out, uint64_t length) {
    if (length < RDB_LENGTH_14) rdb_write_byte(out, (uint8_t)length);
    else if (length < 1 << 14) write_big_endian(out, RDB_LENGTH_14 | length >> 8, length, 1);
    else if (length <= UINT32_MAX) write_big_endian(out, RDB_LENGTH_32, length, 4);
    else write_big_endian(out, RDB_LENGTH_64, length, 8);
}

static bool try_write_integer(RdbOutput *out, Slice text) {
    int64_t value;
    if (!parse_int(text, &value) || value < INT32_MIN || value > INT32_MAX) return false;
    RdbPrefix prefix = RDB_STRING_INT32;
    if (value >= INT16_MIN && value <= INT16_MAX) prefix = RDB_STRING_INT16;
    if (value >= INT8_MIN && value <= INT8_MAX) prefix = RDB_STRING_INT8;
    rdb_write_byte(out, prefix);
    rdb_write_fixed(out, (uint64_t)value, (size_t)1 << (prefix - RDB_STRING_INT8));
    return true;
}

static bool try_write_compressed(RdbOutput *out, Slice bytes) {
    if (!out->compress || bytes.len > UINT_MAX) return false;
    unsigned most = (unsigned)bytes.len - COMPRESS_MIN_SAVING;
    char *compressed = buffer_try_reserve(&out->compressed, most);
    if (!compressed) return false;
    unsigned len = lzf_compress(bytes.data, (unsigned)bytes.len, compressed, most);
    if (!len) return false;
    rdb_write_byte(out, RDB_STRING_LZF);
    rdb_write_length(out, len);
    rdb_write_length(out, bytes.len);
    append(out, (Slice){compressed, len});
    return true;
}

void rdb_write_string(RdbOutput *out, Slice bytes) {
    if (bytes.len <= INT32_TEXT_MAX && try_write_integer(out, bytes)) return;
    if (bytes.len >= COMPRESS_MIN_LEN && try_write_compressed(out, bytes)) return;
    rdb_write_length(out, bytes.len);
    append(out, bytes);
}
