/* What can be done with a value of any type. Each type's module fills in a ValueClass. */
#pragma once

#include "ds/dict.h"
#include "value/object.h"

typedef struct ValueClass {
    const char *name; /* as TYPE prints it */

    /* Redis's name for the nearest of its encodings. */
    const char *(*encoding_name)(const Object *object);

    /* A deep copy under `key`, with no deadline. NULL if memory runs out. */
    Object *(*copy)(const Object *object, Slice key);

    /* Frees what the payload points to. Must be safe on a helper thread. */
    void (*release)(Object *object);

    /* Roughly how many small frees `release` is worth. O(1). */
    size_t (*release_effort)(const Object *object);

    /* Bytes outside the object, estimated from `samples` items; 0 samples means all of them. */
    size_t (*memory)(const Object *object, size_t samples);

    /* The number of items. NULL for a type that may stay in the keyspace while empty. */
    size_t (*count)(const Object *object);

    /* The dict that finds members, or NULL while there is none. NULL for a type that has none. */
    Dict *(*dict)(const Object *object);
} ValueClass;

const char *value_type_name(ValueType type);

const char *value_encoding_name(const Object *object);
Object *value_copy(const Object *object, Slice key);
size_t value_memory(const Object *object, size_t samples);
bool value_is_empty_collection(const Object *object);

/* What it takes to look each member of a collection up elsewhere: their number, or more if they are
 * long. Walks the value. */
size_t value_lookup_effort(const Object *collection);

/* For prefetching and upkeep only: the dict inside the value, if any. */
Dict *value_dict(const Object *object);

/* Frees the object and its value now. */
void value_free(Object *object);

/* The same in O(1): a big value goes to a helper thread. Main thread only. */
void value_discard(Object *object);
