/* Remembers the keys whose values hold a dict with a resize to make or finish, so that cron can do
 * it when no client touches them any more. It keeps names, not pointers, so deleting a key need not
 * tell it. For db/ only. */
#pragma once

#include "db/db.h"

/* Call after an object of `keys` has been stored or changed. */
void upkeep_note(Keyspace *keys, Object *object);

/* Does a step of work on one value: up to `buckets` buckets. False if there was none to do. */
bool upkeep_step(Keyspace *keys, size_t buckets);

void upkeep_free(Keyspace *keys);
