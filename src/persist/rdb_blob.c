#include "persist/rdb_blob.h"

#include "base/number.h"

enum { END_MARK = 0xff, COUNT_UNKNOWN = UINT16_MAX };

/* A read past the end gives nothing and sets `damaged`, so a caller checks once for each item. */
typedef struct Reader {
    Slice rest;
    bool damaged;
    char digits[INT_TEXT_MAX];
} Reader;

static Slice damage(Reader *reader) {
    reader->damaged = true;
    return SLICE("");
}

static Slice take(Reader *reader, uint64_t len) {
    if (len > reader->rest.len) return damage(reader);
    Slice taken = {reader->rest.data, len};
    reader->rest = slice_skip(reader->rest, len);
    return taken;
}

static uint64_t take_little_endian(Reader *reader, size_t width) {
    Slice bytes = take(reader, width);
    uint64_t value = 0;
    for (size_t i = 0; i < bytes.len; i++) value |= (uint64_t)(uint8_t)bytes.data[i] << 8 * i;
    return value;
}

static unsigned take_byte(Reader *reader) {
    return (unsigned)take_little_endian(reader, 1);
}

static Slice signed_digits(Reader *reader, uint64_t value, size_t bits) {
    uint64_t sign = UINT64_C(1) << (bits - 1);
    return format_int((int64_t)((value ^ sign) - sign), reader->digits);
}

static Slice take_integer(Reader *reader, size_t width) {
    return signed_digits(reader, take_little_endian(reader, width), 8 * width);
}

static bool next_byte_is(const Reader *reader, uint8_t byte) {
    return reader->rest.len && (uint8_t)reader->rest.data[0] == byte;
}

typedef Slice (*TakeItem)(Reader *reader);

/* Items run up to an end mark, which is the last byte. `count` is the header's. */
static bool walk_items(Reader *reader, TakeItem take_item, uint64_t count, BlobVisitor visit,
                       void *context) {
    uint64_t seen = 0;
    for (; !next_byte_is(reader, END_MARK); seen++) {
        Slice item = take_item(reader);
        if (reader->damaged || !visit(item, context)) return false;
    }
    return !reader->damaged && reader->rest.len == 1 && (count == COUNT_UNKNOWN || count == seen);
}

/* ---- | size 4 | count 2 | (form, content, their length) ... | end | ---- */

static Slice take_listpack_content(Reader *reader) {
    unsigned form = take_byte(reader);
    if (form < 0x80) return format_int(form, reader->digits);
    if (form < 0xc0) return take(reader, form & 0x3f);
    if (form < 0xe0) return signed_digits(reader, (form & 0x1f) << 8 | take_byte(reader), 13);
    if (form < 0xf0) return take(reader, (form & 0x0f) << 8 | take_byte(reader));
    switch (form) {
    case 0xf0: return take(reader, take_little_endian(reader, 4));
    case 0xf1: return take_integer(reader, 2);
    case 0xf2: return take_integer(reader, 3);
    case 0xf3: return take_integer(reader, 4);
    case 0xf4: return take_integer(reader, 8);
    default: return damage(reader);
    }
}

static Slice take_listpack_item(Reader *reader) {
    size_t before = reader->rest.len;
    Slice item = take_listpack_content(reader);
    /* The length has 7 bits a byte. At 2^14 - 1 and the like, Redis adds a leading zero. */
    size_t len = before - reader->rest.len, stated = 0;
    if (next_byte_is(reader, 0)) take(reader, 1);
    for (size_t left = len; left; left >>= 7) stated = stated << 7 | (take_byte(reader) & 0x7f);
    return stated == len ? item : damage(reader);
}

bool walk_listpack(Slice blob, BlobVisitor visit, void *context) {
    Reader reader = {blob};
    if (take_little_endian(&reader, 4) != blob.len) return false;
    return walk_items(&reader, take_listpack_item, take_little_endian(&reader, 2), visit, context);
}

/* ---- | size 4 | last item's offset 4 | count 2 | (former length, form, content) ... | end | ----
 */

/* One byte, or a mark and four more. Zipmaps use it too. */
static uint64_t take_short_or_long_length(Reader *reader) {
    enum { LONG_MARK = 0xfe };
    unsigned first = take_byte(reader);
    if (first == END_MARK) damage(reader);
    return first == LONG_MARK ? take_little_endian(reader, 4) : first;
}

static Slice take_ziplist_item(Reader *reader) {
    take_short_or_long_length(reader);
    unsigned form = take_byte(reader);
    if (form < 0x40) return take(reader, form);
    if (form < 0x80) return take(reader, (form & 0x3f) << 8 | take_byte(reader));
    if (form < 0xc0)
        return take(reader, __builtin_bswap32((uint32_t)take_little_endian(reader, 4)));
    if (form >= 0xf1 && form <= 0xfd) return format_int(form - 0xf1, reader->digits);
    switch (form) {
    case 0xfe: return take_integer(reader, 1);
    case 0xc0: return take_integer(reader, 2);
    case 0xf0: return take_integer(reader, 3);
    case 0xd0: return take_integer(reader, 4);
    case 0xe0: return take_integer(reader, 8);
    default: return damage(reader);
    }
}

bool walk_ziplist(Slice blob, BlobVisitor visit, void *context) {
    Reader reader = {blob};
    if (take_little_endian(&reader, 4) != blob.len) return false;
    take(&reader, 4);
    return walk_items(&reader, take_ziplist_item, take_little_endian(&reader, 2), visit, context);
}

/* ---- | count 1 | (length, field, length, padding 1, value, padding) ... | end | ---- */

bool walk_zipmap(Slice blob, BlobVisitor visit, void *context) {
    enum { MANY_PAIRS = 254 };
    Reader reader = {blob};
    uint64_t count = take_byte(&reader), seen = 0;
    for (; !next_byte_is(&reader, END_MARK); seen++) {
        Slice field = take(&reader, take_short_or_long_length(&reader));
        uint64_t value_len = take_short_or_long_length(&reader);
        unsigned padding = take_byte(&reader);
        Slice value = take(&reader, value_len);
        take(&reader, padding);
        if (reader.damaged || !visit(field, context) || !visit(value, context)) return false;
    }
    return reader.rest.len == 1 && (count >= MANY_PAIRS || count == seen);
}

/* ---- | width 4 | count 4 | integers | ---- */

bool walk_intset(Slice blob, BlobVisitor visit, void *context) {
    Reader reader = {blob};
    uint64_t width = take_little_endian(&reader, 4), count = take_little_endian(&reader, 4);
    if (reader.damaged || (width != 2 && width != 4 && width != 8)) return false;
    if (count * width != reader.rest.len) return false;
    while (reader.rest.len)
        if (!visit(take_integer(&reader, width), context)) return false;
    return true;
}
