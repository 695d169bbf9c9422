#include "value/string.h"

#include "base/cold_copy.h"
#include "base/heap.h"
#include "base/memory.h"
#include "base/number.h"

enum {
    EMBEDDED,
    EMBEDDED_EDITED, /* differs only in the name that OBJECT ENCODING gives it */
    EXTERNAL,
};

enum { LONGEST_EMBEDDED = UINT8_MAX, LONGEST_REDIS_EMBSTR = 44, PAGE = 4096 };

/* The length stays in the object, so that a value of 1 KiB takes a block of 1 KiB. */
typedef struct PACKED External {
    char *bytes;
    size_t len;
} External;

static External *external_of(const Object *string) {
    return (External *)object_payload(string);
}

Slice string_get(const Object *string) {
    if (string->encoding != EXTERNAL)
        return (Slice){object_payload(string), object_payload_len(string)};
    return (Slice){external_of(string)->bytes, external_of(string)->len};
}

Object *string_new(Slice key, Slice bytes, int64_t deadline) {
    if (bytes.len <= LONGEST_EMBEDDED) {
        Object *string = object_new(TYPE_STRING, key, bytes.len, deadline);
        slice_copy(object_payload(string), bytes);
        return string;
    }
    char *block = mem_try_alloc(bytes.len);
    if (!block) return NULL;
    cold_copy(block, bytes);
    Object *string = object_new(TYPE_STRING, key, sizeof(External), deadline);
    string->encoding = EXTERNAL;
    *external_of(string) = (External){block, bytes.len};
    return string;
}

bool string_overwrite(Object *object, Slice bytes) {
    if (object->type != TYPE_STRING) return false;
    if (object->encoding == EXTERNAL) {
        External *external = external_of(object);
        if (bytes.len <= LONGEST_EMBEDDED ||
            mem_rounded(bytes.len) != mem_block_size(external->bytes))
            return false;
        cold_copy(external->bytes, bytes);
        external->len = bytes.len;
        return true;
    }
    if (bytes.len > LONGEST_EMBEDDED || !object_resize_in_place(object, bytes.len)) return false;
    object->encoding = EMBEDDED;
    slice_copy(object_payload(object), bytes);
    return true;
}

static void release(Object *string) {
    if (string->encoding == EXTERNAL) mem_free(external_of(string)->bytes);
}

static void make_external(ObjectRef *string, External external) {
    *(External *)object_resize_payload(string, sizeof external) = external;
    string->object->encoding = EXTERNAL;
}

bool string_set(ObjectRef *string, Slice bytes) {
    if (string_overwrite(string->object, bytes)) return true;
    if (bytes.len <= LONGEST_EMBEDDED) {
        release(string->object);
        slice_copy(object_resize_payload(string, bytes.len), bytes);
        string->object->encoding = EMBEDDED;
        return true;
    }
    char *block = mem_try_alloc(bytes.len);
    if (!block) return false;
    cold_copy(block, bytes);
    release(string->object);
    make_external(string, (External){block, bytes.len});
    return true;
}

/* The allocator's size classes are geometric, so they alone make growth amortized. */
static char *resize_block(ObjectRef *string, size_t len) {
    if (string->object->encoding == EXTERNAL) {
        External *external = external_of(string->object);
        char *block = external->bytes;
        if (len > mem_block_size(block)) block = mem_try_realloc(block, len);
        if (block) *external = (External){block, len};
        return block;
    }
    char *block = mem_try_alloc(len);
    if (!block) return NULL;
    slice_copy(block, string_get(string->object));
    make_external(string, (External){block, len});
    return block;
}

char *string_resize(ObjectRef *string, size_t len) {
    size_t old_len = string_get(string->object).len;
    char *bytes;
    if (string->object->encoding == EXTERNAL || len > LONGEST_EMBEDDED) {
        bytes = resize_block(string, len);
    } else {
        bytes = object_resize_payload(string, len);
        string->object->encoding = EMBEDDED_EDITED;
    }
    if (bytes && len > old_len) memset(bytes + old_len, 0, len - old_len);
    return bytes;
}

Object *string_new_zeroed(Slice key, size_t len, char **bytes) {
    ObjectRef string = {object_new(TYPE_STRING, key, 0, NO_DEADLINE)};
    *bytes = string_resize(&string, len);
    if (*bytes) return string.object;
    object_free(string.object);
    return NULL;
}

size_t string_relocate(Object *object) {
    if (object->type != TYPE_STRING || object->encoding != EXTERNAL) return 0;
    External *external = external_of(object);
    char *moved = heap_copy_if_stranded(external->bytes);
    if (!moved) return 0;
    heap_free_stranded(external->bytes);
    external->bytes = moved;
    return external->len;
}

static const char *encoding_name(const Object *string) {
    Slice bytes = string_get(string);
    int64_t number;
    if (string->encoding != EMBEDDED || bytes.len > LONGEST_REDIS_EMBSTR) return "raw";
    return parse_int(bytes, &number) ? "int" : "embstr";
}

static Object *copy(const Object *string, Slice key) {
    Object *twin = string_new(key, string_get(string), NO_DEADLINE);
    if (twin && string->encoding == EMBEDDED_EDITED) twin->encoding = EMBEDDED_EDITED;
    return twin;
}

/* Giving a big block back to the kernel takes time for each of its pages. */
static size_t release_effort(const Object *string) {
    return string_get(string).len / PAGE;
}

static size_t memory(const Object *string, UNUSED size_t samples) {
    return string->encoding == EXTERNAL ? mem_block_size(external_of(string)->bytes) : 0;
}

const ValueClass string_class = {
    .name = "string",
    .encoding_name = encoding_name,
    .copy = copy,
    .release = release,
    .release_effort = release_effort,
    .memory = memory,
};
