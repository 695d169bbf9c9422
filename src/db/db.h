/* The numbered databases, and operations on a whole database. See key.h for single keys. */
#pragma once

#include "ds/deadline_heap.h"
#include "ds/dict.h"
#include "value/object.h"

typedef struct UpkeepName UpkeepName;

/* What SWAPDB swaps and FLUSHDB drops. Outside db/, treat it as read-only. */
typedef struct Keyspace {
    Dict *objects;
    DeadlineHeap *deadlines;
    UpkeepName *upkeep;
    uint64_t eviction_hand; /* a scan cursor */
    size_t count_at_check;  /* at the last resize_check */
} Keyspace;

/* A Db keeps its address and index for the life of the process. */
typedef struct Db {
    Keyspace keys;
    Dict *interests; /* see interest.h; NULL while there are none */
    int index;
} Db;

typedef struct DbCounters {
    uint64_t changes; /* writes since the start; never reset */
    uint64_t hits, misses, expired_keys, evicted_keys, relocated_keys;
} DbCounters;

extern DbCounters db_counters;

void databases_create(int count);
void databases_free(void);
int databases_count(void);
Db *db_at(int index);

/* Both include keys that are due but not yet removed. */
size_t db_size(const Db *db);
size_t db_deadline_count(const Db *db);

/* The mean time to live of the keys that have one, in milliseconds. */
int64_t db_mean_ttl(const Db *db);

/* These visit only the keys that clients watch or wait for. A helper thread frees the keys. */
void db_flush(Db *db);
void db_swap(Db *a, Db *b);

/* A fair pick among the live keys, or NULL. Removes the due keys that it meets; if a hundred in a
 * row are due, it returns one of those rather than stall. */
const Object *db_random(Db *db);

typedef void (*ObjectVisitor)(const Object *object, void *context);

/* These skip keys that are due. The visitor must not touch the database. See dict_scan. */
uint64_t db_scan(const Db *db, uint64_t cursor, ObjectVisitor visit, void *context);
void db_for_each(const Db *db, ObjectVisitor visit, void *context);

/* For loading: sizes an empty database. */
void db_reserve(Db *db, size_t count);

/* Hashes the names into `hashes` and pulls their buckets and objects into the cache. */
void db_prefetch(const Db *db, const Slice *names, uint64_t *hashes, size_t count);
