/* The keys that one client watches. A zeroed WatchList is empty. */
#pragma once

#include "db/key.h"

typedef struct Watch Watch;

typedef struct WatchList {
    Dict *watches;
    Watch *newest, *oldest;
} WatchList;

/* Watches an open key. If it is watched already, the earlier watch stands. False if memory runs
 * out. */
bool watch_list_add(WatchList *list, const Key *key);

/* Whether any key has been written, flushed or swapped since it was added, or has expired. */
bool watch_list_has_changed(const WatchList *list);

/* Takes bounded time: watches past the first thousand are left to watch_sweep. */
void watch_list_clear(WatchList *list);

/* Works until the given monotonic time at most, and returns true if it has more to do. */
bool watch_sweep(int64_t until_us);
