/* Unions, intersections and differences of sorted sets. A plain set counts as one whose scores are
 * all 1. Results depend on the inputs and their order alone, never on the order of a dict. */
#pragma once

#include "value/object.h"

typedef struct ZsetInput {
    const Object *object; /* a sorted set, a set, or NULL for an empty one */
    double weight;
    size_t size, position; /* private */
} ZsetInput;

typedef enum ZsetOperation { ZSET_UNION, ZSET_INTERSECTION, ZSET_DIFFERENCE } ZsetOperation;
typedef enum ZsetAggregate { AGGREGATE_SUM, AGGREGATE_MIN, AGGREGATE_MAX } ZsetAggregate;

/* There is at least one input, and an object may appear twice. The functions reorder the inputs. */
typedef struct ZsetFormula {
    ZsetOperation operation;
    ZsetAggregate aggregate;
    ZsetInput *inputs;
    size_t count;
} ZsetFormula;

/* A new sorted set under `key`, which may be empty. NULL if memory runs out. */
Object *zset_combine(const ZsetFormula *formula, Slice key);

/* Counts the members that all the inputs share, and stops at `limit`. */
size_t zset_count_common(const ZsetFormula *formula, size_t limit);
