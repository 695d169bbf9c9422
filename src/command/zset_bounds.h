/* The two ends of a range in a sorted set, and the ranks that lie between them. */
#pragma once

#include "command/zset_result.h"

typedef enum RangeKind { BY_RANK, BY_SCORE, BY_LEX } RangeKind;

typedef struct ZsetBound {
    union {
        int64_t index; /* BY_RANK */
        double score;  /* BY_SCORE */
        Slice member;  /* BY_LEX; points into the arguments */
    };
    bool exclusive;
    bool lowest, highest; /* BY_LEX: "-" and "+" */
} ZsetBound;

typedef struct ZsetBounds {
    RangeKind kind;
    bool descending;
    ZsetBound start, stop; /* in the order of the walk */
} ZsetBounds;

/* Fills in `start` and `stop` from the argument at `index` and the next one. On false it has
 * replied with the error. */
bool zset_bounds_parse(ZsetBounds *bounds, Call *call, size_t index);

/* O(log n). A NULL set is an empty one. */
ZsetSpan zset_bounds_span(const ZsetBounds *bounds, const Object *zset);
