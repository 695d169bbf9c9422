#include "db/key.h"

#include "db/access.h"
#include "db/expiry.h"
#include "db/interest.h"
#include "db/upkeep.h"
#include "value/string.h"

static bool touches_suppressed;

void key_suppress_touches(bool suppressed) {
    touches_suppressed = suppressed;
}

/* While a child shares our pages a read should not copy one, unless eviction depends on it. */
static bool reads_leave_a_trace(void) {
    return !dict_resizes_suppressed() ||
           (config.maxmemory && config.maxmemory_policy != EVICT_NOTHING);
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

    bool counted = use != KEY_WRITE && use != KEY_PEEK;
    if (object) {
        db_counters.hits += counted;
        bool used = use == KEY_WRITE || (use == KEY_READ && reads_leave_a_trace());
        if (used && !touches_suppressed) object->access = access_again(object->access);
    } else if (counted) {
        db_counters.misses++;
        if (use != KEY_EXAMINE) events_announce(EVENT_MISS, "keymiss", db->index, name);
    }
}

static void unindex_deadline(Key *key) {
    if (key->object->timed)
        deadline_heap_remove(deadlines_of(key), object_timer_position(key->object));
}

void key_store(Key *key, Object *object) {
    Object *old = key->object;
    bool inherits = old && (access_counts_frequency() || touches_suppressed);
    object->access = inherits ? old->access : access_first();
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

void key_store_as_new(Key *key, Object *object) {
    if (key->object) key_delete(key);
    key_store(key, object);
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

OUT_OF_LINE void key_set_deadline(Key *key, int64_t deadline) {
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
    uint32_t access = from->object->access;
    key_store_as_new(to, object_rename(detach(from), to->name));
    to->object->access = access;
    key_set_deadline(to, deadline);
}

void key_relocate(Db *db, Object *object, Object *copy) {
    Key key = {.object = copy, .db = db, .hash = dict_hash(object_key(copy))};
    on_moved(&key.ref, object);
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
