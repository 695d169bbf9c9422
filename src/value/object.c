#include "value/object.h"

#include <assert.h>

#include "base/memory.h"
#include "base/prefetch.h"

static_assert(sizeof(Object) + OBJECT_NARROW_TIMER + 16 + 16 == 48, "see the diagram in object.h");

/* A narrow timer counts 40 bits of milliseconds from 2025, which reaches to 2059. */
#define NARROW_EPOCH INT64_C(1735689600000)
#define NARROW_SPAN (INT64_C(1) << 40)

typedef struct PACKED NarrowTimer {
    uint32_t position;
    uint32_t deadline_low;
    uint8_t deadline_high;
} NarrowTimer;

typedef struct PACKED WideTimer {
    uint32_t position;
    int64_t deadline;
} WideTimer;

typedef struct PACKED WideLengths {
    uint32_t key, payload;
} WideLengths;

static_assert(sizeof(NarrowTimer) == OBJECT_NARROW_TIMER, "timer size");
static_assert(sizeof(WideTimer) == OBJECT_WIDE_TIMER, "timer size");
static_assert(sizeof(WideLengths) == OBJECT_WIDE_LENGTHS, "lengths size");

static void *timer_of(const Object *object) {
    return (char *)object->rest + (object->wide ? OBJECT_WIDE_LENGTHS : 0);
}

static bool needs_wide(size_t key_len, size_t payload_len, int64_t deadline) {
    bool far = deadline != NO_DEADLINE &&
               (deadline < NARROW_EPOCH || deadline >= NARROW_EPOCH + NARROW_SPAN);
    return far || key_len > UINT8_MAX || payload_len > UINT8_MAX;
}

static void write_lengths(Object *object, size_t key_len, size_t payload_len) {
    if (object->wide) {
        *(WideLengths *)object->rest = (WideLengths){(uint32_t)key_len, (uint32_t)payload_len};
    } else {
        object->narrow_key_len = (uint8_t)key_len;
        object->narrow_payload_len = (uint8_t)payload_len;
    }
}

static void write_deadline(Object *object, int64_t deadline) {
    if (object->wide) {
        ((WideTimer *)timer_of(object))->deadline = deadline;
    } else {
        NarrowTimer *timer = timer_of(object);
        timer->deadline_low = (uint32_t)(deadline - NARROW_EPOCH);
        timer->deadline_high = (uint8_t)((deadline - NARROW_EPOCH) >> 32);
    }
}

Object *object_new(ValueType type, Slice key, size_t payload_len, int64_t deadline) {
    Object header = {.type = type,
                     .wide = needs_wide(key.len, payload_len, deadline),
                     .timed = deadline != NO_DEADLINE};
    size_t key_offset = object_key_offset(&header);
    Object *object = mem_alloc(sizeof header + key_offset + key.len + payload_len);
    *object = header;
    write_lengths(object, key.len, payload_len);
    if (header.timed) write_deadline(object, deadline);
    slice_copy(object->rest + key_offset, key);
    return object;
}

size_t object_size(const Object *object) {
    return (size_t)(object_payload(object) - (const char *)object) + object_payload_len(object);
}

void object_prefetch_rest(const Object *object) {
    enum { MOST_BYTES = 512 };
    const char *start = (const char *)object;
    size_t size = object_size(object);
    for (size_t at = CACHE_LINE; at < MIN(size, MOST_BYTES); at += CACHE_LINE) prefetch(start + at);
    prefetch(start + size - 1);
}

void object_free(Object *object) {
    mem_free_sized(object, object_size(object));
}

/* Moves everything that still fits to a new allocation. */
static Object *rebuild(const Object *old, Slice key, size_t payload_len, int64_t deadline) {
    Object *object = object_new(old->type, key, payload_len, deadline);
    object->encoding = old->encoding;
    object->in_upkeep = old->in_upkeep;
    object->access = old->access;
    if (object->timed && old->timed) object_set_timer_position(object, object_timer_position(old));
    memcpy(object_payload(object), object_payload(old), MIN(payload_len, object_payload_len(old)));
    return object;
}

static void reshape(ObjectRef *ref, size_t payload_len, int64_t deadline) {
    Object *old = ref->object;
    ref->object = rebuild(old, object_key(old), payload_len, deadline);
    if (ref->moved) ref->moved(ref, old);
    object_free(old);
}

Object *object_clone(const Object *object, Slice key) {
    Object *clone = rebuild(object, key, object_payload_len(object), NO_DEADLINE);
    clone->in_upkeep = false;
    return clone;
}

Object *object_rename(Object *object, Slice key) {
    Object *renamed = object_clone(object, key);
    object_free(object);
    return renamed;
}

bool object_resize_in_place(Object *object, size_t payload_len) {
    size_t old_len = object_payload_len(object);
    if (payload_len == old_len) return true;
    if (!object->wide && payload_len > UINT8_MAX) return false;
    size_t size = object_size(object);
    if (mem_rounded(size - old_len + payload_len) != mem_rounded(size)) return false;
    write_lengths(object, object_key(object).len, payload_len);
    return true;
}

char *object_resize_payload(ObjectRef *ref, size_t payload_len) {
    if (!object_resize_in_place(ref->object, payload_len))
        reshape(ref, payload_len, object_deadline(ref->object));
    return object_payload(ref->object);
}

void object_set_pointer(ObjectRef *ref, void *pointer) {
    memcpy(object_resize_payload(ref, sizeof pointer), &pointer, sizeof pointer);
}

int64_t object_deadline(const Object *object) {
    if (!object->timed) return NO_DEADLINE;
    if (object->wide) return ((const WideTimer *)timer_of(object))->deadline;
    const NarrowTimer *timer = timer_of(object);
    return NARROW_EPOCH + ((int64_t)timer->deadline_high << 32 | timer->deadline_low);
}

void object_set_deadline(ObjectRef *ref, int64_t deadline) {
    Object *object = ref->object;
    if (deadline == NO_DEADLINE && !object->timed) return;
    bool fits =
        object->timed && deadline != NO_DEADLINE && (object->wide || !needs_wide(0, 0, deadline));
    if (fits) write_deadline(object, deadline);
    else reshape(ref, object_payload_len(object), deadline);
}

/* Both forms of timer start with the position. */
uint32_t object_timer_position(const Object *object) {
    return load_u32(timer_of(object));
}

void object_set_timer_position(Object *object, uint32_t position) {
    memcpy(timer_of(object), &position, sizeof position);
}
