/* The keys that one client watches. A zeroed WatchList is empty. */
#pragma once

#include "db/key.h"

typedef struct WatchList {
    Dict *watches;
} WatchList;

/* Watches an open key. If it is watched already, the earlier watch stands. False if memory runs
 * out. */
bool watch_list_add(WatchList *list, const Key *key);

/* Whether any key has been written, flushed or swapped since it was added, or has expired. */
bool watch_list_has_changed(const WatchList *list);

void watch_list_clear(WatchList *list);
