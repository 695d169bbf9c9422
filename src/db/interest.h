/* The keys that clients watch or wait for, whether or not they exist. A change to such a key costs
 * O(1), however many clients care. */
#pragma once

#include "base/chain.h"
#include "db/key.h"

/* Shared by all who care about one name in one database. SWAPDB leaves it where it is. */
typedef struct Interest {
    Db *db;
    Slice name;
    uint64_t hash;
    size_t holders;
    uint64_t changes; /* writes, flushes and swaps of the key; an expiry does not count */

    /* For each type, those who wait for the key to hold it, in order of arrival. Each link's owner
     * must be a holder. */
    Link waiters[TYPE_COUNT];
    Link in_ready;
} Interest;

/* Finds or makes the key's Interest, which lasts until every hold is released. NULL if memory
 * runs out. `hash` is dict_hash(name). */
Interest *interest_hold(Db *db, Slice name, uint64_t hash);
void interest_release(Interest *interest);

/* The key's value, or NULL if it is absent or due. Changes nothing. */
const Object *interest_value(const Interest *interest);

/* A key is ready once it has got a type that somebody waits for. It may have lost it since. */
extern Link ready_interests;

static inline bool interest_any_ready(void) {
    return !chain_is_empty(&ready_interests);
}

/* Takes the key that became ready first, or NULL. The caller must release it. */
Interest *interest_take_ready(void);

/* ---- For db/ ---- */

/* Only for a database that has interests. */
void interest_note_change(const Key *key);

/* Counts a change to every key of interest that exists in the database now. */
void interest_note_all(Db *db);
