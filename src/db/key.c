#include "db/key.h"

#include "base/clock.h"
#include "db/expiry.h"
#include "db/interest.h"
#include "db/upkeep.h"
#include "value/string.h"

/* 32 bits of such ticks wrap after 198 days. */
enum { ACCESS_TICK_MS = 4 };

static uint32_t access_now(void) {
    return (uint32_t)((uint64_t)clock_now_ms() / ACCESS_TICK_MS);
}

int64_t key_idle_ms(const Object *object) {
    return (int64_t)(uint32_t)(access_now() - object->access) * ACCESS_TICK_MS;
}

void key_set_idle_seconds(Key *key, int64_t seconds) {
    const int64_t ticks_a_second = 1000 / ACCESS_TICK_MS;
    /* Half of the range is left for the key to grow older in. */
    int64_t ticks = MIN(seconds, INT32_MAX / ticks_a_second) * ticks_a_second;
    key->object->access = access_now() - (uint32_t)ticks;
}

static DeadlineHeap *deadlines_of(const Key *key) {
    return key->db->keys.deadlines;
}

static void on_moved(ObjectRef *ref, const Object *old) {
    Key *key = CONTAINER_OF(ref, Key, ref);
    dict_replace(key->db->keys.objects, old, key->object, key->hash);
    if (old->timed && key->object->timed)
        deadline_heap_replace(deadlines_of(key), object_timer_position(old), key->object);
}

void key_open(Key *key, Db *db, Slice name, uint64_t hash, KeyUse use) {
    Object *object = dict_find(db->keys.objects, name, hash);
    if (object && unlikely(expiry_is_due(object))) {
        expiry_remove(db, object, hash);
        object = NULL;
    }
    *key = (Key){.ref = {object, on_moved}, .db = db, .name = name, .hash = hash};

    bool counted = use == KEY_READ || use == KEY_INSPECT;
    if (object) {
        db_counters.hits += counted;
        /* While a child shares our pages, a read must not copy one. */
        if (use == KEY_WRITE || (use == KEY_READ && !dict_resizes_suppressed()))
            object->access = access_now();
    } else if (counted) {
        db_counters.misses++;
        events_announce(EVENT_MISS, "keymiss", db->index, name);
    }
}

static void unindex_deadline(Key *key) {
    if (key->object->timed)
        deadline_heap_remove(deadlines_of(key), object_timer_position(key->object));
}

void key_store(Key *key, Object *object) {
    Object *old = key->object;
    object->access = access_now();
    if (old) {
        unindex_deadline(key);
        dict_replace(key->db->keys.objects, old, object, key->hash);
        value_discard(old);
    } else {
        dict_add(key->db->keys.objects, object, key->hash);
        events_announce(EVENT_NEW, "new", key->db->index, key->name);
    }
    key->object = object;
    if (object->timed) deadline_heap_add(deadlines_of(key), object, object_deadline(object));
    upkeep_note(&key->db->keys, object);
}

bool key_store_string(Key *key, Slice bytes, int64_t deadline) {
    bool timed = deadline != NO_DEADLINE;
    if (key->object && key->object->timed == timed && string_overwrite(key->object, bytes)) {
        if (timed) key_set_deadline(key, deadline);
        return true;
    }
    Object *string = string_new(key->name, bytes, deadline);
    if (string) key_store(key, string);
    return string != NULL;
}

static Object *detach(Key *key) {
    unindex_deadline(key);
    key->object = NULL;
    return dict_remove(key->db->keys.objects, key->name, key->hash);
}

void key_delete(Key *key) {
    value_discard(detach(key));
}

void key_set_deadline(Key *key, int64_t deadline) {
    bool was_timed = key->object->timed;
    if (deadline == NO_DEADLINE) unindex_deadline(key);
    object_set_deadline(&key->ref, deadline);
    if (deadline == NO_DEADLINE) return;
    if (was_timed)
        deadline_heap_change(deadlines_of(key), object_timer_position(key->object), deadline);
    else deadline_heap_add(deadlines_of(key), key->object, deadline);
}

void key_move(Key *from, Key *to) {
    int64_t deadline = key_deadline(from);
    key_store(to, object_rename(detach(from), to->name));
    key_set_deadline(to, deadline);
}

int64_t key_deadline(const Key *key) {
    return key->object ? object_deadline(key->object) : NO_DEADLINE;
}

void key_changed(Key *key, EventClass class, const char *event) {
    db_counters.changes++;
    if (unlikely(key->db->interests)) interest_note_change(key);
    events_announce(class, event, key->db->index, key->name);
    if (!key->object || key->object->type == TYPE_STRING) return;
    if (value_is_empty_collection(key->object)) {
        key_delete(key);
        events_announce(EVENT_GENERIC, "del", key->db->index, key->name);
    } else {
        upkeep_note(&key->db->keys, key->object);
    }
}
