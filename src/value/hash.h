/* A hash: fields with values. It is compact up to thresholds.hash, and a dict from then on.
 *
 * The slices that come out point into the hash, and are valid until it changes. Those that go in
 * are copied, and must not point into it. */
#pragma once

#include "value/sample.h"
#include "value/value.h"

extern const ValueClass hash_class;

/* An empty hash with no deadline. */
Object *hash_new(Slice key);

/* Prepares an empty hash for `count` fields, so that a load never rehashes. */
void hash_reserve(ObjectRef *ref, size_t count);

size_t hash_count(const Object *hash);

bool hash_get(const Object *hash, Slice field, Slice *value);

/* Passes each field's value in turn, or NULL for a field that is absent. */
typedef void (*HashValueVisitor)(const Slice *value, void *context);
void hash_get_many(const Object *hash, const Slice *fields, size_t count, HashValueVisitor visit,
                   void *context);

typedef enum HashSetResult { HASH_ADDED, HASH_REPLACED, HASH_NO_MEMORY } HashSetResult;

HashSetResult hash_set(ObjectRef *ref, Slice field, Slice value);

/* `pairs` is a field and then a value, `count` times. False, with no change, if memory runs out. */
bool hash_set_many(ObjectRef *ref, const Slice *pairs, size_t count, size_t *added);

/* Returns how many of the fields existed. The hash may be left empty. */
size_t hash_remove_many(ObjectRef *ref, const Slice *fields, size_t count);

/* ---- Walks. A visitor must not use the hash. ---- */

typedef void (*HashVisitor)(Slice field, Slice value, void *context);

/* Writes nothing, so a child may use it. */
void hash_for_each(const Object *hash, HashVisitor visit, void *context);

/* As dict_scan. A compact hash is visited whole, whatever the cursor. */
uint64_t hash_scan(const Object *hash, uint64_t cursor, HashVisitor visit, void *context);

/* Picks fields at random, until `visit` returns false. */
typedef bool (*HashPickVisitor)(Slice field, Slice value, void *context);
void hash_sample(const Object *hash, Sample sample, HashPickVisitor visit, void *context);
