#include "persist/rdb_input.h"

#include <endian.h>
#include <errno.h>
#include <inttypes.h>
#include <liblzf/lzf.h>
#include <limits.h>

#include "base/file.h"
#include "base/number.h"
#include "persist/progress.h"
#include "persist/rdb_format.h"

enum {
    FETCH_LEN = 256 * 1024,
    LZF_MAX_RATIO = 88, /* its longest back reference yields 264 bytes from 3 */
};

RdbInput rdb_input_from_memory(Slice bytes) {
    return (RdbInput){.ahead = bytes, .size = bytes.len, .fd = -1, .unsummed = bytes.data};
}

RdbInput rdb_input_from_file(int fd, uint64_t size) {
    RdbInput in = rdb_input_from_memory(SLICE(""));
    in.fd = fd;
    in.size = in.unfetched = size;
    return in;
}

void rdb_input_free(RdbInput *in) {
    buffer_free(&in->window);
    buffer_free(&in->decoded);
    buffer_free(&in->fault);
}

uint64_t rdb_input_checksum(RdbInput *in) {
    Slice fresh = {in->unsummed, (size_t)(in->ahead.data - in->unsummed)};
    in->checksum = rdb_checksum(in->checksum, fresh);
    in->unsummed = in->ahead.data;
    return in->checksum;
}

bool rdb_input_fail(RdbInput *in, const char *format, ...) {
    va_list args;
    va_start(args, format);
    buffer_vprintf(&in->fault, format, args);
    va_end(args);
    buffer_printf(&in->fault, ", at offset %" PRIu64, rdb_input_offset(in));
    return false;
}

/* In pieces, so that even one huge value reports its progress. */
static bool read_file(RdbInput *in, char *out, size_t len) {
    for (size_t done = 0; done < len;) {
        size_t piece = MIN(len - done, (size_t)FETCH_LEN);
        ssize_t count = file_read(in->fd, out + done, piece);
        if (count < 0) return rdb_input_fail(in, "reading failed (%s)", strerror(errno));
        if ((size_t)count < piece) return rdb_input_fail(in, "the file shrank while it was read");
        done += piece;
        progress_note_bytes(piece);
    }
    return true;
}

COLD bool rdb_input_fetch(RdbInput *in, uint64_t len) {
    if (len <= in->ahead.len) return true;
    if (len > rdb_input_remaining(in))
        return rdb_input_fail(in, "the data ends too soon (%" PRIu64 " of %" PRIu64 " bytes)",
                              rdb_input_remaining(in), len);
    rdb_input_checksum(in);
    Buffer *window = &in->window;
    if (in->ahead.len && in->ahead.data != window->data)
        memmove(window->data, in->ahead.data, in->ahead.len);
    window->len = in->ahead.len;

    size_t wanted = MIN(MAX(len - window->len, (uint64_t)FETCH_LEN), in->unfetched);
    char *space = buffer_try_reserve(window, wanted);
    bool fetched = space ? read_file(in, space, wanted)
                         : rdb_input_fail(in, "not enough memory for %" PRIu64 " bytes", len);
    if (fetched) {
        window->len += wanted;
        in->unfetched -= wanted;
    }
    in->ahead = buffer_slice(window);
    in->unsummed = in->ahead.data;
    return fetched;
}

bool rdb_read_raw(RdbInput *in, uint64_t len, Slice *bytes) {
    if (unlikely(len > in->ahead.len) && !rdb_input_fetch(in, len)) return false;
    *bytes = (Slice){in->ahead.data, len};
    in->ahead = slice_skip(in->ahead, len);
    return true;
}

bool rdb_read_byte(RdbInput *in, uint8_t *byte) {
    Slice bytes;
    if (!rdb_read_raw(in, 1, &bytes)) return false;
    *byte = (uint8_t)bytes.data[0];
    return true;
}

bool rdb_read_fixed(RdbInput *in, size_t width, uint64_t *value) {
    Slice bytes;
    if (!rdb_read_raw(in, width, &bytes)) return false;
    uint64_t little = 0;
    memcpy(&little, bytes.data, width);
    *value = le64toh(little);
    return true;
}

/* Reads the rest of the length that starts with `prefix`. */
static bool finish_length(RdbInput *in, uint8_t prefix, uint64_t *length) {
    *length = prefix < RDB_LENGTH_32 ? prefix % RDB_LENGTH_14 : 0;
    if (prefix < RDB_LENGTH_14) return true;
    if (prefix > RDB_LENGTH_64) return rdb_input_fail(in, "0x%02x does not start a length", prefix);
    size_t width = 1;
    if (prefix >= RDB_LENGTH_32) width = prefix == RDB_LENGTH_32 ? 4 : 8;
    Slice bytes;
    if (!rdb_read_raw(in, width, &bytes)) return false;
    for (size_t i = 0; i < width; i++) *length = *length << 8 | (uint8_t)bytes.data[i];
    return true;
}

bool rdb_read_length(RdbInput *in, uint64_t *length) {
    uint8_t prefix;
    return rdb_read_byte(in, &prefix) && finish_length(in, prefix, length);
}

static bool read_integer_string(RdbInput *in, size_t width, Slice *text) {
    uint64_t bits;
    if (!rdb_read_fixed(in, width, &bits)) return false;
    uint64_t sign = UINT64_C(1) << (width * CHAR_BIT - 1);
    *text = format_int((int64_t)((bits ^ sign) - sign), buffer_reserve(&in->decoded, INT_TEXT_MAX));
    return true;
}

static bool read_compressed_string(RdbInput *in, Slice *bytes) {
    uint64_t compressed_len, len;
    Slice compressed;
    if (!rdb_read_length(in, &compressed_len) || !rdb_read_length(in, &len) ||
        !rdb_read_raw(in, compressed_len, &compressed))
        return false;
    if (len == 0 || len > compressed_len * LZF_MAX_RATIO || MAX(len, compressed_len) > UINT_MAX)
        return rdb_input_fail(in, "a compressed string has an impossible length");
    char *decoded = buffer_try_reserve(&in->decoded, len);
    if (!decoded) return rdb_input_fail(in, "not enough memory for %" PRIu64 " bytes", len);
    if (lzf_decompress(compressed.data, (unsigned)compressed_len, decoded, (unsigned)len) != len)
        return rdb_input_fail(in, "a compressed string is damaged");
    *bytes = (Slice){decoded, len};
    return true;
}

static bool finish_string(RdbInput *in, uint8_t prefix, Slice *bytes) {
    uint64_t len;
    switch (prefix) {
    case RDB_STRING_INT8: return read_integer_string(in, 1, bytes);
    case RDB_STRING_INT16: return read_integer_string(in, 2, bytes);
    case RDB_STRING_INT32: return read_integer_string(in, 4, bytes);
    case RDB_STRING_LZF: return read_compressed_string(in, bytes);
    default: return finish_length(in, prefix, &len) && rdb_read_raw(in, len, bytes);
    }
}

bool rdb_read_string(RdbInput *in, Slice *bytes) {
    uint8_t prefix;
    if (!rdb_read_byte(in, &prefix)) return false;
    if (likely(prefix < RDB_LENGTH_14)) return rdb_read_raw(in, prefix, bytes);
    return finish_string(in, prefix, bytes);
}
