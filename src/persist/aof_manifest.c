#include "persist/aof_manifest.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/words.h"

enum { MANIFEST_BYTES_MAX = 1 << 20, LINE_BYTES_MAX = 2048, PARTS_MAX = 10000 };

void aof_manifest_add(AofManifest *manifest, Slice name, int64_t seq, AofPartType type) {
    AofPart *parts = mem_realloc(manifest->parts, (manifest->count + 1) * sizeof *parts);
    size_t index = type == AOF_BASE ? 0 : manifest->count;
    memmove(parts + index + 1, parts + index, (manifest->count - index) * sizeof *parts);
    parts[index] = (AofPart){mem_copy_text(name.data, name.len), seq, type};
    manifest->parts = parts;
    manifest->count++;
}

const AofPart *aof_manifest_find(const AofManifest *manifest, Slice name) {
    for (size_t i = 0; i < manifest->count; i++)
        if (slice_equal(slice_of(manifest->parts[i].name), name)) return &manifest->parts[i];
    return NULL;
}

const AofPart *aof_manifest_last(const AofManifest *manifest, AofPartType type) {
    for (size_t i = manifest->count; i > 0; i--)
        if (manifest->parts[i - 1].type == type) return &manifest->parts[i - 1];
    return NULL;
}

void aof_manifest_free(AofManifest *manifest) {
    for (size_t i = 0; i < manifest->count; i++) mem_free(manifest->parts[i].name);
    mem_free(manifest->parts);
    *manifest = (AofManifest){0};
}

/* ---- Reading. A step returns NULL, or the cause of its failure. ---- */

typedef struct Fields {
    Slice file, seq, type;
    char decoded[LINE_BYTES_MAX];
} Fields;

/* Fields that later versions of Redis add are skipped. */
static const char *split_line(Slice line, Fields *fields) {
    if (line.len > LINE_BYTES_MAX) return "the line is too long";
    for (char *out = fields->decoded;;) {
        Slice key, value;
        WordResult result = words_next(&line, out, &key);
        if (result == WORD_NONE_LEFT) return NULL;
        if (result == WORD_FOUND) result = words_next(&line, out + key.len, &value);
        if (result == WORD_BAD_QUOTES) return "unbalanced quotes";
        if (result == WORD_NONE_LEFT) return "a field has no value";
        out += key.len + value.len;
        if (slice_is(key, "file")) fields->file = value;
        else if (slice_is(key, "seq")) fields->seq = value;
        else if (slice_is(key, "type")) fields->type = value;
    }
}

static bool is_path(Slice name) {
    return memchr(name.data, '/', name.len) || memchr(name.data, '\0', name.len) ||
           slice_is(name, ".") || slice_is(name, "..");
}

static const char *add_fields(AofManifest *manifest, const Fields *fields) {
    if (!fields->file.len || !fields->seq.len || !fields->type.len)
        return "'file', 'seq' or 'type' is missing";
    if (is_path(fields->file)) return "the file is a path, not a name";
    /* No file has such a name, and with its escapes it might not fit a line when it is written. */
    if (fields->file.len > NAME_MAX) return "the file's name is too long";
    int64_t seq;
    if (!parse_int(fields->seq, &seq) || seq < 1 || seq > AOF_SEQ_MAX)
        return "'seq' is out of range";
    AofPartType type = fields->type.len == 1 ? (AofPartType)fields->type.data[0] : 0;
    if (type != AOF_BASE && type != AOF_INCR && type != AOF_HISTORY) return "'type' is unknown";

    const AofPart *former = aof_manifest_last(manifest, type);
    if (former && type == AOF_BASE) return "a second base file";
    if (former && type == AOF_INCR && seq <= former->seq) return "'seq' does not increase";
    if (aof_manifest_find(manifest, fields->file)) return "the file is listed twice";
    if (manifest->count == PARTS_MAX) return "too many files";
    aof_manifest_add(manifest, fields->file, seq, type);
    return NULL;
}

static const char *take_line(Slice *text, AofManifest *manifest) {
    const char *end = memchr(text->data, '\n', text->len);
    if (!end) return "the line is cut short";
    Slice line = {text->data, (size_t)(end - text->data)};
    *text = slice_skip(*text, line.len + 1);
    if (!line.len || line.data[0] == '#') return NULL;
    Fields fields = {0};
    const char *cause = split_line(line, &fields);
    return cause ? cause : add_fields(manifest, &fields);
}

bool aof_manifest_parse(Slice text, AofManifest *manifest, Buffer *error) {
    Slice rest = text;
    for (size_t number = 1; rest.len; number++) {
        size_t offset = text.len - rest.len;
        const char *cause = take_line(&rest, manifest);
        if (!cause) continue;
        buffer_printf(error, "%s, in line %zu at offset %zu", cause, number, offset);
        aof_manifest_free(manifest);
        return false;
    }
    if (aof_manifest_last(manifest, AOF_BASE) || aof_manifest_last(manifest, AOF_INCR)) return true;
    buffer_printf(error, "it ends at offset %zu, and lists no file to load", text.len);
    aof_manifest_free(manifest);
    return false;
}

static bool read_text(int fd, Buffer *text) {
    uint64_t size;
    if (!file_size(fd, &size)) return false;
    if (size > MANIFEST_BYTES_MAX) {
        errno = EFBIG;
        return false;
    }
    ssize_t count = file_read(fd, buffer_reserve(text, size + 1), size);
    if (count > 0) text->len = (size_t)count;
    return count >= 0;
}

AofManifestResult aof_manifest_read(const char *path, AofManifest *manifest, Buffer *error) {
    int fd = file_open(path);
    if (fd < 0 && errno == ENOENT) return AOF_MANIFEST_ABSENT;
    Buffer text = {0};
    bool read = fd >= 0 && read_text(fd, &text);
    if (!read) buffer_append(error, slice_of(strerror(errno)));
    if (fd >= 0) file_close(fd);
    read = read && aof_manifest_parse(buffer_slice(&text), manifest, error);
    buffer_free(&text);
    return read ? AOF_MANIFEST_READ : AOF_MANIFEST_REFUSED;
}

/* ---- Writing ---- */

static bool needs_quotes(const char *name) {
    for (; *name; name++)
        if (*name <= ' ' || *name > '~' || strchr("\"'\\", *name)) return true;
    return false;
}

void aof_manifest_format(const AofManifest *manifest, Buffer *out) {
    for (size_t i = 0; i < manifest->count; i++) {
        const AofPart *part = &manifest->parts[i];
        buffer_append(out, SLICE("file "));
        if (needs_quotes(part->name)) words_append_quoted(out, slice_of(part->name));
        else buffer_append(out, slice_of(part->name));
        buffer_printf(out, " seq %" PRId64 " type %c\n", part->seq, (char)part->type);
    }
}
