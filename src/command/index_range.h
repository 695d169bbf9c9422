/* The inclusive "start stop" of LRANGE, LTRIM and ZRANGE. A negative index counts from the end. */
#pragma once

#include <stdint.h>

#include "base/compiler.h"

typedef struct IndexRange {
    size_t first, count; /* both 0 if the range is empty */
} IndexRange;

/* The part of the range that lies within `total` items. */
static inline IndexRange index_range_clamp(int64_t start, int64_t stop, size_t total) {
    int64_t len = (int64_t)total;
    start = start < 0 ? MAX(start + len, 0) : start;
    stop = stop < 0 ? stop + len : MIN(stop, len - 1);
    if (start > stop) return (IndexRange){0, 0};
    return (IndexRange){(size_t)start, (size_t)(stop - start + 1)};
}
