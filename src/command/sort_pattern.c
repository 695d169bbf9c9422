#include "command/sort_pattern.h"

#include "db/key.h"
#include "value/hash.h"
#include "value/string.h"

bool pattern_names_keys(Slice pattern) {
    return memchr(pattern.data, '*', pattern.len) != NULL;
}

/* Cuts "->field" off `suffix`. An arrow with nothing after it is part of the key's name. */
static bool take_field(Slice *suffix, Slice *field) {
    const Slice arrow = SLICE("->");
    for (size_t i = 0; i + arrow.len < suffix->len; i++) {
        if (memcmp(suffix->data + i, arrow.data, arrow.len) != 0) continue;
        *field = slice_skip(*suffix, i + arrow.len);
        suffix->len = i;
        return true;
    }
    return false;
}

static const Object *find_object(const PatternReader *reader, Slice prefix, Slice element,
                                 Slice suffix) {
    char *end = slice_copy(slice_copy(slice_copy(reader->name, prefix), element), suffix);
    Slice name = {reader->name, (size_t)(end - reader->name)};
    Key key;
    key_open(&key, reader->db, name, dict_hash(name), KEY_READ);
    return key.object;
}

bool pattern_read(const PatternReader *reader, Slice pattern, Slice element, Slice *value) {
    const char *star = memchr(pattern.data, '*', pattern.len);
    if (!star) {
        *value = element;
        return slice_equal(pattern, SLICE("#"));
    }
    Slice prefix = {pattern.data, (size_t)(star - pattern.data)};
    Slice suffix = slice_skip(pattern, prefix.len + 1), field = {0};
    ValueType type = take_field(&suffix, &field) ? TYPE_HASH : TYPE_STRING;
    const Object *object = find_object(reader, prefix, element, suffix);
    if (!object || object->type != type) return false;
    if (type == TYPE_HASH) return hash_get(object, field, value);
    *value = string_get(object);
    return true;
}
