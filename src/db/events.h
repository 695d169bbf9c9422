/* Announces what happens to keys, under the names of Redis's keyspace notifications. */
#pragma once

#include "base/slice.h"

typedef enum EventClass {
    EVENT_NONE = 0, /* for a change that nobody hears of */
    EVENT_GENERIC = 1 << 0,
    EVENT_STRING = 1 << 1,
    EVENT_LIST = 1 << 2,
    EVENT_SET = 1 << 3,
    EVENT_HASH = 1 << 4,
    EVENT_ZSET = 1 << 5,
    EVENT_EXPIRED = 1 << 6,
    EVENT_EVICTED = 1 << 7,
    EVENT_MISS = 1 << 8,
    EVENT_NEW = 1 << 9,
} EventClass;

/* Must not touch the keyspace. */
typedef void (*EventListener)(EventClass class, const char *event, int db_index, Slice key);

/* Sets the one listener, and the mask of classes that it hears. */
void events_listen(unsigned classes, EventListener listener);

void events_announce(EventClass class, const char *event, int db_index, Slice key);
