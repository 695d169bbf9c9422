/* Intersection, union and difference of sets. A NULL set is an empty one, and one set may be given
 * several times. The visitor must not change any of them. */
#pragma once

#include "value/set.h"

/* Each visits every member of its result once. There is at least one set; the array may be
 * reordered. False if memory runs out. */
typedef bool (*SetOperation)(const Object **sets, size_t count, SetVisitor visit, void *context);

bool sets_intersect(const Object **sets, size_t count, SetVisitor visit, void *context);

/* The members of the first set that are in none of the others. */
bool sets_subtract(const Object **sets, size_t count, SetVisitor visit, void *context);

/* The result of an operation as a new set, which may be empty. NULL if memory runs out. */
Object *sets_build(SetOperation operation, const Object **sets, size_t count, Slice key);

/* A union needs a set to find repeats in, so it is only offered in this form. NULL likewise. */
Object *sets_build_union(const Object **sets, size_t count, Slice key);

/* The size of the intersection, up to `limit`, where the work stops. */
size_t sets_count_common(const Object **sets, size_t count, size_t limit);
