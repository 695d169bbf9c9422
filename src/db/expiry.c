#include "db/expiry.h"

#include "base/clock.h"
#include "base/prefetch.h"
#include "db/events.h"
#include "db/feed.h"
#include "value/value.h"

enum { SWEEP_BATCH = 64 };

static bool is_suspended, keeps_due_keys;

void expiry_suspend(bool suspended) {
    is_suspended = suspended;
}

void expiry_keep_due_keys(bool keep) {
    keeps_due_keys = keep;
}

bool expiry_has_passed(int64_t deadline) {
    return deadline <= clock_now_ms() && !is_suspended;
}

/* A key still lives during the millisecond of its deadline. */
bool expiry_is_due(const Object *object) {
    return object->timed && object_deadline(object) < clock_now_ms() && !is_suspended;
}

/* The object has left the deadline index already. */
static void remove_unindexed(Db *db, Object *object, uint64_t hash) {
    Slice name = object_key(object);
    dict_remove(db->keys.objects, name, hash);
    db_counters.expired_keys++;
    feed_write(db->index, (Slice[]){SLICE("DEL"), name}, 2);
    events_announce(EVENT_EXPIRED, "expired", db->index, name);
    value_discard(object);
}

OUT_OF_LINE void expiry_remove(Db *db, Object *object, uint64_t hash) {
    if (keeps_due_keys) return;
    deadline_heap_remove(db->keys.deadlines, object_timer_position(object));
    remove_unindexed(db, object, hash);
}

/* Returns true if the batch was full. */
static bool sweep_batch(Db *db) {
    void *due[SWEEP_BATCH];
    uint64_t hashes[SWEEP_BATCH];
    size_t count = deadline_heap_take_due(db->keys.deadlines, clock_now_ms(), due, SWEEP_BATCH);
    for (size_t i = 0; i < count; i++) prefetch(due[i]);
    for (size_t i = 0; i < count; i++) {
        hashes[i] = dict_hash(object_key(due[i]));
        dict_prefetch_bucket(db->keys.objects, hashes[i]);
    }
    for (size_t i = 0; i < count; i++) remove_unindexed(db, due[i], hashes[i]);
    return count == SWEEP_BATCH;
}

bool expiry_any_due(void) {
    for (int i = 0; i < databases_count(); i++) {
        const Db *db = db_at(i);
        if (db_deadline_count(db) && expiry_is_due(deadline_heap_at(db->keys.deadlines, 0)))
            return true;
    }
    return false;
}

bool expiry_sweep(int64_t until_us) {
    /* Each sweep starts after the database where the last one ran out of time, so none starves. */
    static int turn;
    if (is_suspended) return false;
    for (int left = databases_count(); left > 0; left--) {
        turn = (turn + 1) % databases_count();
        Db *db = db_at(turn);
        for (bool more = db_deadline_count(db) > 0; more;) {
            more = sweep_batch(db);
            if (clock_monotonic_us() >= until_us) return true;
        }
    }
    return false;
}
