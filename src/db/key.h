/* One key of a database: open it, change it, and then say what happened with key_changed.
 *
 * A Key follows its object when a change through it moves the object. A second Key on the same
 * name does not, so a command whose source may be its destination uses one Key for both. */
#pragma once

#include "db/db.h"
#include "db/events.h"

typedef struct Key {
    union {
        ObjectRef ref;  /* for the functions in value/ that change a value */
        Object *object; /* ref.object; NULL while the key does not exist */
    };
    Db *db;
    Slice name; /* the caller's bytes: they must outlive the Key, and not lie in the object */
    uint64_t hash;
} Key;

typedef enum KeyUse {
    KEY_READ,    /* counts as a hit or a miss, and as an access */
    KEY_WRITE,   /* counts as an access */
    KEY_INSPECT, /* counts as a hit or a miss: TTL, TYPE */
    KEY_EXAMINE, /* the same, but a miss is not announced: OBJECT */
    KEY_PEEK,    /* leaves no trace */
} KeyUse;

/* Looks the key up; one that is due expires here. `hash` is dict_hash(name). */
void key_open(Key *key, Db *db, Slice name, uint64_t hash, KeyUse use);

/* Takes `object`, whose key must be key->name, with the deadline that it carries. Discards the
 * former value and deadline. */
void key_store(Key *key, Object *object);

/* As key_store, but announces the key as new even if it existed: RENAME, COPY, RESTORE. */
void key_store_as_new(Key *key, Object *object);

/* SET: stores a string with a deadline or NO_DEADLINE, in place where it can. False if memory
 * runs out. */
bool key_store_string(Key *key, Slice bytes, int64_t deadline);

/* These need a key that exists. */
void key_delete(Key *key);
void key_set_deadline(Key *key, int64_t deadline); /* NO_DEADLINE removes it */

/* Moves the value and deadline of `from`, which exists, over a different key in any database. */
void key_move(Key *from, Key *to);

/* NO_DEADLINE if the key has none or does not exist. */
int64_t key_deadline(const Key *key);

/* Ends every change, deletions included: counts it, announces `event` (Redis's keyspace event
 * name), and deletes a collection that is now empty. */
void key_changed(Key *key, EventClass class, const char *event);

/* CLIENT NO-TOUCH: while suppressed, opening a key does not count as an access. */
void key_suppress_touches(bool suppressed);

/* For db/: puts `copy`, which has the same bytes, in the place of a stored object. */
void key_relocate(Db *db, Object *object, Object *copy);
