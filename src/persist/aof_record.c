#include "persist/aof_record.h"

#include "base/compiler.h"

enum { MOST_DIGITS = 18, LONGEST_ANNOTATION = 64 * 1024 };

typedef struct Cursor {
    Slice bytes;
    uint64_t at; /* past the end, after a string that is not all there */
    AofRecord record;
} Cursor;

/* Ends the parse at the cursor. Returns false. */
static inline bool stop(Cursor *cursor, const char *expected) {
    bool is_short = cursor->at >= cursor->bytes.len;
    cursor->record.status = is_short ? RECORD_SHORT : RECORD_BAD;
    cursor->record.size = cursor->at + is_short;
    cursor->record.understood = cursor->at;
    cursor->record.expected = expected;
    return false;
}

/* A zero stands for the end too: neither is ever expected. */
static inline char peek(const Cursor *cursor) {
    return likely(cursor->at < cursor->bytes.len) ? cursor->bytes.data[cursor->at] : '\0';
}

static inline bool take(Cursor *cursor, char byte, const char *expected) {
    if (unlikely(peek(cursor) != byte)) return stop(cursor, expected);
    cursor->at++;
    return true;
}

static inline bool take_line_end(Cursor *cursor) {
    return take(cursor, '\r', "a line end") && take(cursor, '\n', "a line end");
}

static inline bool take_number_line(Cursor *cursor, uint64_t *number) {
    size_t digits = 0;
    *number = 0;
    for (unsigned digit; digits < MOST_DIGITS && (digit = (unsigned)(peek(cursor) - '0')) < 10;) {
        *number = *number * 10 + digit;
        cursor->at++;
        digits++;
    }
    return likely(digits) ? take_line_end(cursor) : stop(cursor, "a length");
}

static inline bool take_string(Cursor *cursor, Slice *string) {
    uint64_t len;
    if (!take(cursor, '$', "an argument") || !take_number_line(cursor, &len)) return false;
    size_t start = cursor->at;
    *string = (Slice){cursor->bytes.data + start, len};
    cursor->at += len;
    if (likely(take_line_end(cursor))) return true;
    cursor->record.understood = start;
    return false;
}

static inline bool take_command(Cursor *cursor, Slice *argv, size_t room) {
    uint64_t argc;
    if (!take(cursor, '*', "a command")) return false;
    if (unlikely(peek(cursor) == '0')) return stop(cursor, "a count of arguments");
    if (!take_number_line(cursor, &argc)) return false;
    for (size_t i = 0; i < argc; i++) {
        Slice argument;
        if (!take_string(cursor, &argument)) return false;
        if (likely(i < room)) argv[i] = argument;
    }
    cursor->record.argc = argc;
    return true;
}

static inline bool take_annotation(Cursor *cursor) {
    while (cursor->at < LONGEST_ANNOTATION && peek(cursor) && peek(cursor) != '\n') cursor->at++;
    return take(cursor, '\n', "the end of an annotation");
}

AofRecord aof_record_parse(Slice bytes, Slice *argv, size_t room) {
    Cursor cursor = {.bytes = bytes};
    if (peek(&cursor) == '#' ? take_annotation(&cursor) : take_command(&cursor, argv, room))
        cursor.record.size = cursor.at;
    return cursor.record;
}

AofRecord aof_record_fetch(RdbInput *in, size_t skip, Slice *argv, size_t room) {
    for (;;) {
        Slice held = slice_skip(in->ahead, skip);
        AofRecord record = aof_record_parse(held, argv, room);
        uint64_t left = rdb_input_remaining(in) - skip;
        if (record.status != RECORD_SHORT || record.size > left) return record;
        /* Growing by a share keeps a command of many arguments from being parsed too often. */
        uint64_t wanted = MIN(MAX(record.size, held.len + held.len / 4), left);
        if (!rdb_input_fetch(in, skip + wanted)) return record;
    }
}
