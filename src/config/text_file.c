#include "config/text_file.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>

enum { FILE_MEGABYTES_MAX = 16, FILE_BYTES_MAX = FILE_MEGABYTES_MAX << 20, READ_SIZE = 64 * 1024 };

#define BYTE_ORDER_MARK SLICE("\xef\xbb\xbf")

static bool read_bytes(const char *path, Buffer *bytes, Buffer *error) {
    FILE *file = fopen(path, "re");
    if (!file) {
        buffer_printf(error, "cannot open %s: %s", path, strerror(errno));
        return false;
    }
    while (!feof(file) && !ferror(file) && bytes->len <= FILE_BYTES_MAX) {
        char *room = buffer_reserve(bytes, READ_SIZE);
        bytes->len += fread(room, 1, READ_SIZE, file);
    }
    bool whole = !ferror(file) && bytes->len <= FILE_BYTES_MAX;
    if (ferror(file)) buffer_printf(error, "cannot read %s: %s", path, strerror(errno));
    else if (!whole) buffer_printf(error, "%s is larger than %d MB", path, FILE_MEGABYTES_MAX);
    fclose(file);
    return whole;
}

static bool starts_with(Slice text, Slice prefix) {
    return text.len >= prefix.len && memcmp(text.data, prefix.data, prefix.len) == 0;
}

/* NULL for an encoding in which ASCII is one byte. Without a byte-order mark, the zero bytes of the
 * first character tell, since a config file starts with ASCII. */
static const char *wide_encoding(Slice bytes) {
    if (bytes.len < 2) return NULL;
    bool little = starts_with(bytes, SLICE("\xff\xfe")) || (bytes.data[0] && !bytes.data[1]);
    if (little) return starts_with(slice_skip(bytes, 2), SLICE("\0\0")) ? "UTF-32LE" : "UTF-16LE";
    if (starts_with(bytes, SLICE("\0\0"))) return "UTF-32BE";
    return starts_with(bytes, SLICE("\xfe\xff")) || !bytes.data[0] ? "UTF-16BE" : NULL;
}

static bool convert(const char *path, const char *from, const char *to, Buffer *text,
                    Buffer *error) {
    iconv_t converter = iconv_open(to, from);
    if ((intptr_t)converter == -1) {
        buffer_printf(error, "cannot convert %s from %s to %s: %s", path, from, to,
                      strerror(errno));
        return false;
    }
    Buffer converted = {0};
    size_t unread = text->len, room = sizeof(uint32_t) * text->len;
    char *in = text->data, *out = buffer_reserve(&converted, room);
    bool valid = iconv(converter, &in, &unread, &out, &room) != (size_t)-1;
    iconv_close(converter);
    if (!valid)
        buffer_printf(error, "%s starts as %s text, but is not valid at byte %zu", path, from,
                      text->len - unread);
    converted.len = (size_t)(out - converted.data);
    buffer_free(text);
    *text = converted;
    return valid;
}

bool text_file_read(const char *path, Buffer *text, TextForm *form, Buffer *error) {
    if (!read_bytes(path, text, error)) return false;
    const char *encoding = wide_encoding(buffer_slice(text));
    if (encoding && !convert(path, encoding, "UTF-8", text, error)) return false;
    bool marked = starts_with(buffer_slice(text), BYTE_ORDER_MARK);
    if (marked) {
        text->len -= BYTE_ORDER_MARK.len;
        memmove(text->data, text->data + BYTE_ORDER_MARK.len, text->len);
    }
    if (form) *form = (TextForm){encoding, marked};
    return true;
}

bool text_encode(const char *path, Slice text, TextForm form, Buffer *bytes, Buffer *error) {
    if (form.marked) buffer_append(bytes, BYTE_ORDER_MARK);
    buffer_append(bytes, text);
    return !form.wide_encoding || convert(path, "UTF-8", form.wide_encoding, bytes, error);
}

Slice text_take_line(Slice *text) {
    size_t len = 0;
    while (len < text->len && text->data[len] != '\n' && text->data[len] != '\r') len++;
    Slice line = {text->data, len};
    if (len + 1 < text->len && text->data[len] == '\r' && text->data[len + 1] == '\n') len++;
    *text = slice_skip(*text, MIN(len + 1, text->len));
    return line;
}

bool text_is_utf8(Slice text) {
    iconv_t checker = iconv_open("UTF-8", "UTF-8");
    if ((intptr_t)checker == -1) return true; /* no way to tell */
    char *in = (char *)text.data;
    bool valid = true;
    while (valid && text.len) {
        char discarded[256], *out = discarded;
        size_t room = sizeof discarded;
        valid = iconv(checker, &in, &text.len, &out, &room) != (size_t)-1 || errno == E2BIG;
    }
    iconv_close(checker);
    return valid;
}
