/* A field and its value in one allocation, as a big hash's dict holds them. For hash.c only.
 *
 *   narrow:  | field length 1 | value length 1 |                | field | value |
 *   wide:    | 255            | unused 1       | both lengths 8 | field | value | */
#pragma once

#include "base/compiler.h"
#include "base/memory.h"
#include "base/slice.h"

typedef struct HashEntry {
    uint8_t field_len, value_len;
    char rest[];
} HashEntry;

enum { HASH_ENTRY_WIDE = UINT8_MAX, HASH_ENTRY_WIDE_LENGTHS = 2 * sizeof(uint32_t) };

/* For mem_free. NULL if memory runs out. */
static inline HashEntry *hash_entry_new(Slice field, Slice value) {
    bool wide = field.len >= HASH_ENTRY_WIDE || value.len > UINT8_MAX;
    size_t lengths_size = wide ? HASH_ENTRY_WIDE_LENGTHS : 0;
    HashEntry *entry = mem_try_alloc(sizeof *entry + lengths_size + field.len + value.len);
    if (unlikely(!entry)) return NULL;
    entry->field_len = wide ? HASH_ENTRY_WIDE : (uint8_t)field.len;
    entry->value_len = (uint8_t)value.len;
    if (wide) {
        uint32_t lengths[] = {(uint32_t)field.len, (uint32_t)value.len};
        memcpy(entry->rest, lengths, sizeof lengths);
    }
    slice_copy(slice_copy(entry->rest + lengths_size, field), value);
    return entry;
}

/* A DictKeyOf. */
static inline Slice hash_entry_field(const void *pointer) {
    const HashEntry *entry = pointer;
    if (likely(entry->field_len != HASH_ENTRY_WIDE)) return (Slice){entry->rest, entry->field_len};
    return (Slice){entry->rest + HASH_ENTRY_WIDE_LENGTHS, load_u32(entry->rest)};
}

static inline Slice hash_entry_value(const HashEntry *entry) {
    Slice field = hash_entry_field(entry);
    bool wide = entry->field_len == HASH_ENTRY_WIDE;
    size_t len = unlikely(wide) ? load_u32(entry->rest + sizeof(uint32_t)) : entry->value_len;
    return (Slice){field.data + field.len, len};
}

/* False, with no change, unless the new value is as long as the old one. */
static inline bool hash_entry_overwrite(HashEntry *entry, Slice value) {
    Slice old = hash_entry_value(entry);
    if (old.len == value.len) slice_copy((char *)old.data, value);
    return old.len == value.len;
}
