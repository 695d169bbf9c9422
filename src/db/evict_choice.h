/* Which key to evict next. For db/ only. */
#pragma once

#include "db/db.h"

typedef struct Victim {
    Db *db;
    Object *object;
    uint64_t hash;
} Victim;

/* False if the policy has no key to give. The caller must remove the victim. */
bool evict_choose(Victim *victim);
