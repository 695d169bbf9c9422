/* Writes replies, in RESP2 or RESP3, straight into a queue of chunks that the network sends.
 * An empty Reply holds no memory. A zeroed one is empty and speaks RESP2. */
#pragma once

#include <stdint.h>
#include <sys/uio.h>

#include "base/buffer.h"
#include "base/compiler.h"
#include "base/slice.h"
#include "base/slice_list.h"

typedef struct ReplyChunk ReplyChunk;

typedef struct Reply {
    char *cursor, *limit; /* the free part of the last chunk */
    ReplyChunk *first, *last;
    size_t sent;   /* bytes of the first chunk that are gone */
    size_t sealed; /* bytes in the chunks before the last */
    bool resp3;
    bool overflowed; /* a chunk was refused or memory ran out: all later output is dropped */

    /* If set, is asked before each new chunk, and so at the first write to an empty Reply.
     * `pending` includes the bytes that are about to be written. */
    bool (*may_grow)(struct Reply *reply, size_t pending);
} Reply;

/* ---- Values. Those that RESP2 lacks fall back as Redis's do. ---- */

void reply_ok(Reply *reply);
void reply_status(Reply *reply, const char *text);
void reply_int(Reply *reply, int64_t value);
void reply_bulk(Reply *reply, Slice bytes);
void reply_text(Reply *reply, const char *text); /* as a bulk string */
void reply_bulk_int(Reply *reply, int64_t value);
void reply_double(Reply *reply, double value);
void reply_verbatim(Reply *reply, Slice text);
void reply_null(Reply *reply);
void reply_null_array(Reply *reply);

/* Headers: the elements follow. */
void reply_array(Reply *reply, size_t count);
void reply_map(Reply *reply, size_t pairs);
void reply_set(Reply *reply, size_t count);
void reply_push(Reply *reply, size_t count);

/* A whole array of bulk strings. */
void reply_bulk_array(Reply *reply, const Slice *items, size_t count);

/* `message` starts with its code, as in "ERR syntax error". Line breaks in it become spaces. */
void reply_error(Reply *reply, const char *message);
void reply_errorf(Reply *reply, const char *format, ...) PRINTF_LIKE(2);

/* Bytes that are RESP already. */
void reply_raw(Reply *reply, Slice bytes);

/* ---- For statistics ---- */

typedef struct ReplyObserver {
    void (*wrote_error)(const Reply *reply, Slice message);
    void (*grows_large)(void); /* some reply is about to get a large chunk */
} ReplyObserver;

void reply_set_observer(const ReplyObserver *observer);

/* ---- For whoever sends the bytes ---- */

size_t reply_pending(const Reply *reply);

/* The bytes of its chunks: each stays whole until its last byte is sent. */
size_t reply_memory(const Reply *reply);

size_t reply_chunk_count(const Reply *reply);

/* Points up to `most` vectors at the front of the queue, and returns how many. */
size_t reply_peek(const Reply *reply, struct iovec *vectors, size_t most);

/* Drops `count` bytes from the front. */
void reply_consume(Reply *reply, size_t count);

/* Drops everything. */
void reply_clear(Reply *reply);

/* Empties `reply`, and returns a queue that owns what was pending. */
Reply reply_take(Reply *reply);

/* Moves `count` pending bytes from the front of one queue to the end of another. */
void reply_move(Reply *from, Reply *to, size_t count);

/* ---- For files ---- */

/* Appends an array of bulk strings. False, with nothing appended, if memory runs out. */
bool resp_append_command(Buffer *out, const Slice *argv, size_t argc);
