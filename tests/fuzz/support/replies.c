#include "replies.h"

#include "base/number.h"
#include "input.h"

static Slice take_line(Slice *bytes) {
    const char *end = memchr(bytes->data, '\r', bytes->len);
    CHECK(end);
    Slice line = take_bytes(bytes, (size_t)(end - bytes->data));
    CHECK(!memchr(line.data, '\n', line.len));
    CHECK(slice_equal(take_bytes(bytes, 2), SLICE("\r\n")));
    return line;
}

static void skip_value(Slice *bytes) {
    Slice line = take_line(bytes);
    CHECK(line.len > 0 && line.data[0]);
    char marker = take_bytes(&line, 1).data[0];
    if (strchr("+-,", marker)) {
        CHECK(line.len > 0);
        return;
    }
    if (marker == '_') {
        CHECK(line.len == 0);
        return;
    }
    int64_t number;
    CHECK(parse_int(line, &number));
    if (marker == ':' || (number == -1 && strchr("$*", marker))) return;
    CHECK(number >= 0 && (size_t)number <= bytes->len);
    if (strchr("$=", marker)) {
        take_bytes(bytes, (size_t)number);
        CHECK(take_line(bytes).len == 0);
        return;
    }
    CHECK(strchr("*%~>", marker));
    for (int64_t left = marker == '%' ? 2 * number : number; left > 0; left--) skip_value(bytes);
}

size_t replies_take(Reply *reply, Buffer *bytes) {
    bytes->len = 0;
    for (struct iovec part; reply_peek(reply, &part, 1);) {
        buffer_append(bytes, (Slice){part.iov_base, part.iov_len});
        reply_consume(reply, part.iov_len);
    }
    size_t count = 0;
    for (Slice rest = buffer_slice(bytes); rest.len; count++) skip_value(&rest);
    return count;
}

Slice replies_bulk(Slice reply) {
    int64_t len;
    if (!slice_equal(take_bytes(&reply, 1), SLICE("$")) || !parse_int(take_line(&reply), &len))
        return SLICE("");
    return take_bytes(&reply, (size_t)MAX(len, 0));
}
