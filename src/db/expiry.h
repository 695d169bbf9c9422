/* Removes keys whose deadlines have passed. */
#pragma once

#include "db/db.h"

/* Whether a command that sets `deadline` should delete the key instead. */
bool expiry_has_passed(int64_t deadline);

bool expiry_is_due(const Object *object);

/* While suspended, no deadline counts as passed. Replaying the feed needs that: it holds its own
 * deletions, at the points where they happened. */
void expiry_suspend(bool suspended);

/* While due keys are kept, they read as missing but stay in place. Nothing may be written then. */
void expiry_keep_due_keys(bool keep);

/* Whether a sweep would remove anything. */
bool expiry_any_due(void);

/* Removes due keys from all databases until the monotonic clock reaches `until_us`. Returns true
 * if some may be left. */
bool expiry_sweep(int64_t until_us);

/* For db/: removes one due key, whose name has this hash, unless due keys are kept. */
void expiry_remove(Db *db, Object *object, uint64_t hash);
