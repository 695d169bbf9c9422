/* Commands that measure, read or write part of a string. */
#include "command/call.h"
#include "command/families.h"
#include "command/work.h"
#include "value/string.h"

static Slice bytes_or_empty(const Object *string) {
    return string ? string_get(string) : SLICE("");
}

static void string_length(Call *call) {
    const Object *string;
    if (call_read(call, 1, TYPE_STRING, &string))
        reply_int(call->reply, (int64_t)bytes_or_empty(string).len);
}

/* Both ends are included, and negative ones count from the end. Unlike in a range of a list, an
 * end that lies before the first byte is moved up to it. */
static Slice cut_range(Slice bytes, int64_t first, int64_t last) {
    int64_t len = (int64_t)bytes.len;
    if (first < 0 && last < first) return SLICE("");
    if (first < 0) first = MAX(first + len, 0);
    if (last < 0) last = MAX(last + len, 0);
    last = MIN(last, len - 1);
    return first > last ? SLICE("") : (Slice){bytes.data + first, (size_t)(last - first + 1)};
}

static void getrange(Call *call) {
    int64_t first, last;
    const Object *string;
    if (call_int(call, 2, &first) && call_int(call, 3, &last) &&
        call_read(call, 1, TYPE_STRING, &string))
        reply_bulk(call->reply, cut_range(bytes_or_empty(string), first, last));
}

/* Stores `len` zeros at a key that is absent, and returns them. NULL if memory runs out. */
static char *create_zeroed(Key *key, size_t len) {
    char *bytes;
    Object *string = string_new_zeroed(key->name, len, &bytes);
    if (string) key_store(key, string);
    return bytes;
}

/* Creates or extends the string as needed, and replies with its length. */
static void write_at(Call *call, Key *key, size_t offset, Slice patch, const char *event) {
    size_t end = offset + patch.len;
    if (end > (size_t)call_longest_string()) {
        call_fail(call, "ERR string exceeds maximum allowed size (proto-max-bulk-len)");
        return;
    }
    size_t old_len = bytes_or_empty(key->object).len, len = MAX(end, old_len);
    if (offset > old_len && !call_may_pad(call, offset - old_len)) return;
    char *bytes = key->object ? string_resize(&key->ref, len) : create_zeroed(key, len);
    if (!bytes) {
        call_fail(call, ERR_NO_MEMORY);
        return;
    }
    slice_copy(bytes + offset, patch);
    key_changed(key, EVENT_STRING, event);
    reply_int(call->reply, (int64_t)len);
}

static void append(Call *call) {
    Key key;
    if (call_write(call, 1, TYPE_STRING, &key))
        write_at(call, &key, bytes_or_empty(key.object).len, call->argv[2], "append");
}

static void setrange(Call *call) {
    int64_t offset;
    if (!call_int(call, 2, &offset)) return;
    if (offset < 0) {
        call_fail(call, "ERR offset is out of range");
        return;
    }
    Key key;
    if (!call_write(call, 1, TYPE_STRING, &key)) return;
    Slice patch = call->argv[3];
    if (patch.len == 0) reply_int(call->reply, (int64_t)bytes_or_empty(key.object).len);
    else write_at(call, &key, (size_t)offset, patch, "setrange");
}

static const CommandSpec specs[] = {
    {"strlen", string_length, 2, CMD_READ | CMD_FAST, ONE_KEY, "key",
     "Gives the length of a string in bytes."},
    {"getrange", getrange, 4, CMD_READ, ONE_KEY, "key start end",
     "Gives part of a string; negative offsets count from its end."},
    {"substr", getrange, 4, CMD_READ, ONE_KEY, "key start end", "The old name of GETRANGE."},
    {"append", append, 3, CMD_WRITE | CMD_GROWS | CMD_FAST, ONE_KEY, "key value",
     "Adds bytes to the end of a string, creating it if needed."},
    {"setrange", setrange, 4, CMD_WRITE | CMD_GROWS, ONE_KEY, "key offset value",
     "Overwrites part of a string, padding it with zero bytes if needed."},
};

const CommandFamily substring_commands = COMMAND_FAMILY("string", specs);
