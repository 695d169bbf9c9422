#include "resp/reply.h"

#include "base/memory.h"
#include "base/number.h"

struct ReplyChunk {
    ReplyChunk *next;
    size_t capacity; /* every chunk but the last is full */
    char bytes[];
};

/* Chunks start small, since most replies are, and grow with the queue. */
enum { FIRST_CHUNK = 2048, LARGEST_CHUNK = 256 * 1024, CRLF = 2 };
enum { HEADER_MAX = 1 + INT_TEXT_MAX + CRLF };

static const ReplyObserver *the_observer;

void reply_set_observer(const ReplyObserver *observer) {
    the_observer = observer;
}

static size_t room(const Reply *reply) {
    return (uintptr_t)reply->limit - (uintptr_t)reply->cursor;
}

size_t reply_pending(const Reply *reply) {
    return reply->last ? reply->sealed + (size_t)(reply->cursor - reply->last->bytes) - reply->sent
                       : 0;
}

size_t reply_memory(const Reply *reply) {
    return reply->sent + reply_pending(reply) +
           ((uintptr_t)reply->limit - (uintptr_t)reply->cursor);
}

/* The last chunk must be full. */
static bool add_chunk(Reply *reply, size_t needed) {
    if (reply->overflowed) return false;
    size_t pending = reply_pending(reply);
    size_t usual = MIN(MAX(FIRST_CHUNK, 4 * pending), LARGEST_CHUNK);
    size_t size = mem_rounded(MAX(usual, sizeof(ReplyChunk) + needed + CRLF));
    if (size >= LARGEST_CHUNK && the_observer) the_observer->grows_large();
    bool allowed = !reply->may_grow || reply->may_grow(reply, pending + needed);
    ReplyChunk *chunk = allowed ? mem_try_alloc(size) : NULL;
    if (!chunk) {
        reply->overflowed = true;
        return false;
    }
    *chunk = (ReplyChunk){.capacity = size - sizeof *chunk};
    if (reply->last) {
        reply->sealed += reply->last->capacity;
        reply->last->next = chunk;
    } else {
        reply->first = chunk;
    }
    reply->last = chunk;
    reply->cursor = chunk->bytes;
    reply->limit = chunk->bytes + chunk->capacity;
    return true;
}

OUT_OF_LINE static void write_across_chunks(Reply *reply, Slice bytes) {
    size_t fitting = room(reply);
    if (fitting) reply->cursor = slice_copy(reply->cursor, (Slice){bytes.data, fitting});
    Slice rest = slice_skip(bytes, fitting);
    if (add_chunk(reply, rest.len)) reply->cursor = slice_copy(reply->cursor, rest);
}

void reply_raw(Reply *reply, Slice bytes) {
    if (unlikely(bytes.len > room(reply))) write_across_chunks(reply, bytes);
    else if (bytes.len) reply->cursor = slice_copy(reply->cursor, bytes);
}

static inline char *put_header(char *out, char marker, int64_t number) {
    *out++ = marker;
    if ((uint64_t)number < 10) {
        *out++ = (char)('0' + number);
    } else if ((uint64_t)number < 100) {
        *out++ = (char)('0' + (unsigned)number / 10);
        *out++ = (char)('0' + (unsigned)number % 10);
    } else {
        out += format_int(number, out).len;
    }
    return slice_copy(out, SLICE("\r\n"));
}

static inline char *put_bulk(char *out, Slice bytes) {
    out = put_header(out, '$', (int64_t)bytes.len);
    return slice_copy(slice_copy(out, bytes), SLICE("\r\n"));
}

static void write_header(Reply *reply, char marker, int64_t number) {
    if (likely(room(reply) >= HEADER_MAX)) {
        reply->cursor = put_header(reply->cursor, marker, number);
        return;
    }
    char text[HEADER_MAX];
    reply_raw(reply, (Slice){text, (size_t)(put_header(text, marker, number) - text)});
}

static void write_line(Reply *reply, char marker, Slice text) {
    reply_raw(reply, (Slice){&marker, 1});
    reply_raw(reply, text);
    reply_raw(reply, SLICE("\r\n"));
}

void reply_ok(Reply *reply) {
    reply_raw(reply, SLICE("+OK\r\n"));
}

void reply_status(Reply *reply, const char *text) {
    write_line(reply, '+', slice_of(text));
}

void reply_int(Reply *reply, int64_t value) {
    write_header(reply, ':', value);
}

void reply_bulk(Reply *reply, Slice bytes) {
    if (likely(room(reply) >= HEADER_MAX + bytes.len + CRLF)) {
        reply->cursor = put_bulk(reply->cursor, bytes);
        return;
    }
    write_header(reply, '$', (int64_t)bytes.len);
    reply_raw(reply, bytes);
    reply_raw(reply, SLICE("\r\n"));
}

void reply_text(Reply *reply, const char *text) {
    reply_bulk(reply, slice_of(text));
}

void reply_bulk_int(Reply *reply, int64_t value) {
    char text[INT_TEXT_MAX];
    reply_bulk(reply, format_int(value, text));
}

void reply_double(Reply *reply, double value) {
    char text[DOUBLE_TEXT_MAX];
    if (reply->resp3) write_line(reply, ',', format_double(value, text));
    else reply_bulk(reply, format_double(value, text));
}

void reply_verbatim(Reply *reply, Slice text) {
    Slice format = reply->resp3 ? SLICE("txt:") : SLICE("");
    write_header(reply, reply->resp3 ? '=' : '$', (int64_t)(format.len + text.len));
    reply_raw(reply, format);
    reply_raw(reply, text);
    reply_raw(reply, SLICE("\r\n"));
}

void reply_null(Reply *reply) {
    if (reply->resp3) reply_raw(reply, SLICE("_\r\n"));
    else reply_raw(reply, SLICE("$-1\r\n"));
}

void reply_null_array(Reply *reply) {
    reply_raw(reply, reply->resp3 ? SLICE("_\r\n") : SLICE("*-1\r\n"));
}

void reply_array(Reply *reply, size_t count) {
    write_header(reply, '*', (int64_t)count);
}

void reply_map(Reply *reply, size_t pairs) {
    if (reply->resp3) write_header(reply, '%', (int64_t)pairs);
    else reply_array(reply, 2 * pairs);
}

void reply_set(Reply *reply, size_t count) {
    write_header(reply, reply->resp3 ? '~' : '*', (int64_t)count);
}

void reply_push(Reply *reply, size_t count) {
    write_header(reply, reply->resp3 ? '>' : '*', (int64_t)count);
}

void reply_bulk_array(Reply *reply, const Slice *items, size_t count) {
    reply_array(reply, count);
    for (size_t i = 0; i < count; i++) reply_bulk(reply, items[i]);
}

OUT_OF_LINE void reply_error(Reply *reply, const char *message) {
    reply_errorf(reply, "%s", message);
}

void reply_errorf(Reply *reply, const char *format, ...) {
    Buffer message = {0};
    va_list args;
    va_start(args, format);
    buffer_vprintf(&message, format, args);
    va_end(args);
    for (size_t i = 0; i < message.len; i++)
        if (message.data[i] == '\r' || message.data[i] == '\n') message.data[i] = ' ';
    write_line(reply, '-', buffer_slice(&message));
    if (the_observer) the_observer->wrote_error(reply, buffer_slice(&message));
    buffer_free(&message);
}

static size_t chunk_len(const Reply *reply, const ReplyChunk *chunk) {
    return chunk == reply->last ? (size_t)(reply->cursor - chunk->bytes) : chunk->capacity;
}

size_t reply_chunk_count(const Reply *reply) {
    size_t count = 0;
    for (const ReplyChunk *chunk = reply->first; chunk; chunk = chunk->next) count++;
    return count;
}

size_t reply_peek(const Reply *reply, struct iovec *vectors, size_t most) {
    size_t count = 0, skip = reply->sent;
    for (ReplyChunk *chunk = reply->first; chunk && count < most; chunk = chunk->next, skip = 0)
        vectors[count++] = (struct iovec){chunk->bytes + skip, chunk_len(reply, chunk) - skip};
    return count;
}

void reply_consume(Reply *reply, size_t count) {
    reply->sent += count;
    while (reply->first && reply->sent >= chunk_len(reply, reply->first)) {
        ReplyChunk *chunk = reply->first;
        reply->sent -= chunk_len(reply, chunk);
        reply->first = chunk->next;
        if (chunk->next) {
            reply->sealed -= chunk->capacity;
        } else {
            reply->last = NULL;
            reply->cursor = reply->limit = NULL;
        }
        mem_free_sized(chunk, sizeof *chunk + chunk->capacity);
    }
}

void reply_clear(Reply *reply) {
    reply_consume(reply, reply_pending(reply));
}

Reply reply_take(Reply *reply) {
    Reply taken = *reply;
    *reply =
        (Reply){.resp3 = taken.resp3, .overflowed = taken.overflowed, .may_grow = taken.may_grow};
    return taken;
}

void reply_move(Reply *from, Reply *to, size_t count) {
    for (struct iovec front; count && reply_peek(from, &front, 1);) {
        size_t len = MIN(count, front.iov_len);
        reply_raw(to, (Slice){front.iov_base, len});
        reply_consume(from, len);
        count -= len;
    }
}

bool resp_append_command(Buffer *out, const Slice *argv, size_t argc) {
    size_t most = HEADER_MAX;
    for (size_t i = 0; i < argc; i++) most += HEADER_MAX + argv[i].len + CRLF;
    char *end = buffer_try_reserve(out, most);
    if (!end) return false;
    end = put_header(end, '*', (int64_t)argc);
    for (size_t i = 0; i < argc; i++) end = put_bulk(end, argv[i]);
    out->len = (size_t)(end - out->data);
    return true;
}
