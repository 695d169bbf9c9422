/* An object is a key and its value in one allocation:
 *
 *   narrow:  | header 7 |                  | timer 9, if any  | key | payload |
 *   wide:    | header 7 | both lengths 8   | timer 12, if any | key | payload |
 *
 * The payload is the value itself while that is small, or else a pointer to it. The timer is the
 * deadline and the object's position in the deadline index. The wide form is for a key or payload
 * over 255 bytes, or a deadline that is decades away. So a 16-byte key with a 16-byte value and a
 * deadline fills 48 bytes exactly. Nothing in an object is aligned. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/compiler.h"
#include "base/slice.h"

typedef enum ValueType {
    TYPE_STRING,
    TYPE_LIST,
    TYPE_HASH,
    TYPE_SET,
    TYPE_ZSET,
    TYPE_COUNT,
    TYPE_ANY = TYPE_COUNT, /* for look-ups that accept every type */
} ValueType;

#define NO_DEADLINE INT64_MIN

typedef struct PACKED Object {
    uint8_t type : 3;      /* a ValueType */
    uint8_t encoding : 2;  /* private to the type's module in value/ */
    uint8_t in_upkeep : 1; /* private to db/ */
    uint8_t wide : 1;
    uint8_t timed : 1;
    uint8_t narrow_key_len;
    uint8_t narrow_payload_len;
    uint32_t access; /* private to db/: when, or how often, the key was used */
    char rest[];
} Object;

/* An object that may be changed. A change can move it; `moved`, if set, then lets its owner mend
 * the pointers to it. `old` is the former object, which is freed after that. */
typedef struct ObjectRef {
    Object *object;
    void (*moved)(struct ObjectRef *ref, const Object *old);
} ObjectRef;

enum { OBJECT_WIDE_LENGTHS = 8, OBJECT_NARROW_TIMER = 9, OBJECT_WIDE_TIMER = 12 };

/* The payload is left for the caller to fill. `deadline` may be NO_DEADLINE. */
Object *object_new(ValueType type, Slice key, size_t payload_len, int64_t deadline);

/* Frees the allocation alone. value_free also frees what the payload points to. */
void object_free(Object *object);

/* A copy of the payload and its encoding under another key, with no deadline. */
Object *object_clone(const Object *object, Slice key);

/* Moves the value to a new object with another key and no deadline, and frees the old one. */
Object *object_rename(Object *object, Slice key);

/* Bytes in use, before the allocator rounds them up. */
size_t object_size(const Object *object);

/* For an object whose start is in the cache, and whose payload is about to be searched. */
void object_prefetch_rest(const Object *object);

static inline size_t object_key_offset(const Object *object) {
    if (likely(!object->wide)) return object->timed ? OBJECT_NARROW_TIMER : 0;
    return OBJECT_WIDE_LENGTHS + (object->timed ? OBJECT_WIDE_TIMER : 0);
}

static inline Slice object_key(const Object *object) {
    size_t len = likely(!object->wide) ? object->narrow_key_len : load_u32(object->rest);
    return (Slice){object->rest + object_key_offset(object), len};
}

/* ---- The payload: for the modules of value/ only ---- */

static inline size_t object_payload_len(const Object *object) {
    return likely(!object->wide) ? object->narrow_payload_len : load_u32(object->rest + 4);
}

static inline char *object_payload(const Object *object) {
    Slice key = object_key(object);
    return (char *)key.data + key.len;
}

/* Keeps the bytes that still fit, and returns the payload's address. The object moves only when
 * its allocation changes size. Slices into the object are invalid afterwards. */
char *object_resize_payload(ObjectRef *ref, size_t payload_len);

/* The same, but false if the object would have to move. */
bool object_resize_in_place(Object *object, size_t payload_len);

/* The payload of a value that lives outside the object. */
static inline void *object_pointer(const Object *object) {
    void *pointer;
    memcpy(&pointer, object_payload(object), sizeof pointer);
    return pointer;
}

/* Replaces the payload with `pointer`. */
void object_set_pointer(ObjectRef *ref, void *pointer);

/* ---- The timer: once the object is stored, only db/ changes it, since it keeps the index ---- */

int64_t object_deadline(const Object *object);
void object_set_deadline(ObjectRef *ref, int64_t deadline);

/* Only for an object that has a deadline. */
uint32_t object_timer_position(const Object *object);
void object_set_timer_position(Object *object, uint32_t position);
