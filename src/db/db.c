#include "db/db.h"

#include "base/background.h"
#include "base/clock.h"
#include "base/memory.h"
#include "db/expiry.h"
#include "db/interest.h"
#include "db/key.h"
#include "db/upkeep.h"
#include "value/value.h"

enum { MOST_RANDOM_TRIES = 100 };

DbCounters db_counters;

static Db *databases;
static int database_count;

static Slice key_of(const void *object) {
    return object_key(object);
}

static void on_timer_placed(void *object, uint32_t position) {
    object_set_timer_position(object, position);
}

static void free_object(void *object) {
    value_free(object);
}

static Keyspace keyspace_new(void) {
    return (Keyspace){dict_new(key_of), deadline_heap_new(on_timer_placed)};
}

static void keyspace_free(Keyspace *keys) {
    dict_free(keys->objects, free_object);
    deadline_heap_free(keys->deadlines);
    upkeep_free(keys);
}

void databases_create(int count) {
    databases = mem_alloc((size_t)count * sizeof *databases);
    database_count = count;
    for (int i = 0; i < count; i++) databases[i] = (Db){.keys = keyspace_new(), .index = i};
}

void databases_free(void) {
    background_wait(LANE_FREE);
    for (int i = 0; i < database_count; i++) keyspace_free(&databases[i].keys);
    mem_free(databases);
    databases = NULL;
    database_count = 0;
}

int databases_count(void) {
    return database_count;
}

Db *db_at(int index) {
    return &databases[index];
}

size_t db_size(const Db *db) {
    return dict_count(db->keys.objects);
}

size_t db_deadline_count(const Db *db) {
    return deadline_heap_count(db->keys.deadlines);
}

int64_t db_mean_ttl(const Db *db) {
    int64_t ttl = deadline_heap_mean(db->keys.deadlines) - clock_now_ms();
    return MAX(ttl, 0);
}

static void free_detached_keyspace(void *keys) {
    keyspace_free(keys);
    mem_free(keys);
}

void db_flush(Db *db) {
    if (db_size(db) == 0) return;
    db_counters.changes += db_size(db);
    interest_note_all(db);
    Keyspace *detached = mem_alloc(sizeof *detached);
    *detached = db->keys;
    db->keys = keyspace_new();
    background_run(LANE_FREE, free_detached_keyspace, detached);
}

void db_swap(Db *a, Db *b) {
    db_counters.changes++;
    if (a == b) return;
    /* Both the keys that leave a database and those that enter it have changed. */
    interest_note_all(a);
    interest_note_all(b);
    Keyspace keys = a->keys;
    a->keys = b->keys;
    b->keys = keys;
    interest_note_all(a);
    interest_note_all(b);
}

const Object *db_random(Db *db) {
    for (int tries = 1;; tries++) {
        Object *object = dict_random(db->keys.objects);
        if (!object || !expiry_is_due(object) || tries == MOST_RANDOM_TRIES) return object;
        expiry_remove(db, object, dict_hash(object_key(object)));
    }
}

typedef struct LiveVisit {
    ObjectVisitor visit;
    void *context;
} LiveVisit;

static void visit_if_live(void *object, void *context) {
    const LiveVisit *live = context;
    if (!expiry_is_due(object)) live->visit(object, live->context);
}

uint64_t db_scan(const Db *db, uint64_t cursor, ObjectVisitor visit, void *context) {
    return dict_scan(db->keys.objects, cursor, visit_if_live, &(LiveVisit){visit, context});
}

void db_for_each(const Db *db, ObjectVisitor visit, void *context) {
    dict_for_each(db->keys.objects, visit_if_live, &(LiveVisit){visit, context});
}

void db_reserve(Db *db, size_t count) {
    if (db_size(db) == 0) dict_reserve(db->keys.objects, count);
}

void db_prefetch(const Db *db, const Slice *names, uint64_t *hashes, size_t count) {
    const Dict *dict = db->keys.objects;
    for (size_t i = 0; i < count; i++) {
        hashes[i] = dict_hash(names[i]);
        dict_prefetch_bucket(dict, hashes[i]);
    }
    for (size_t i = 0; i < count; i++) dict_prefetch_entry(dict, hashes[i], &(bool){false});
}
