#include "config/text_file.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>

enum { FILE_MEGABYTES_MAX = 16, FILE_BYTES_MAX = FILE_MEGABYTES_MAX << 20, READ_SIZE = 64 * 1024 };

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

static bool convert_to_utf8(const char *path, const char *encoding, Buffer *text, Buffer *error) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        buffer_printf(error, "cannot decode %s from %s: %s", path, encoding, strerror(errno));
        return false;
    }
    Buffer utf8 = {0};
    size_t unread = text->len, room = 2 * text->len;
    char *in = text->data, *out = buffer_reserve(&utf8, room);
    bool valid = iconv(converter, &in, &unread, &out, &room) != (size_t)-1;
    iconv_close(converter);
    if (!valid)
        buffer_printf(error, "%s starts as %s text, but is not valid at byte %zu", path, encoding,
                      text->len - unread);
    utf8.len = (size_t)(out - utf8.data);
    buffer_free(text);
    *text = utf8;
    return valid;
}

bool text_file_read(const char *path, Buffer *text, Buffer *error) {
    if (!read_bytes(path, text, error)) return false;
    const char *encoding = wide_encoding(buffer_slice(text));
    if (encoding && !convert_to_utf8(path, encoding, text, error)) return false;
    Slice mark = SLICE("\xef\xbb\xbf");
    if (starts_with(buffer_slice(text), mark)) {
        text->len -= mark.len;
        memmove(text->data, text->data + mark.len, text->len);
    }
    return true;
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
