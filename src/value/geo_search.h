/* Finds the members of a sorted set that lie inside a shape. */
#pragma once

#include "value/geo_shape.h"
#include "value/zset.h"

typedef enum GeoOrder { GEO_BY_SCORE, GEO_NEAREST_FIRST, GEO_FARTHEST_FIRST } GeoOrder;

typedef struct GeoQuery {
    GeoShape shape;
    GeoOrder order;
    size_t limit; /* at least 1; SIZE_MAX for none */
    bool any;     /* stops at the limit, instead of finding those that come first in the order */
} GeoQuery;

typedef struct GeoMatch {
    ZsetEntry entry; /* points into the set */
    double distance; /* in meters */
} GeoMatch;

typedef struct GeoMatches {
    GeoMatch *items; /* for mem_free, even after a failure */
    size_t count, capacity;
} GeoMatches;

/* `matches` must be zeroed. False if memory runs out. */
bool geo_search(const Object *zset, const GeoQuery *query, GeoMatches *matches);
