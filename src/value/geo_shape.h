/* A circle or a box on the earth, and the ranges of scores that cover it. */
#pragma once

#include "value/geohash.h"

/* Sizes are in meters, and may be infinite. */
typedef struct GeoShape {
    GeoPoint center;
    bool is_box;
    double radius;
    double width, height; /* the width is measured at the latitude of the point in question */
} GeoShape;

/* If so, also gives the point's distance from the center. */
bool geo_shape_contains(const GeoShape *shape, GeoPoint point, double *distance);

/* From `start` up to, but without, `end`. */
typedef struct GeoRange {
    uint64_t start, end;
} GeoRange;

enum { GEO_MOST_RANGES = 16 };

/* Gives ranges that hold every point of the shape, in order and apart, and returns how many. */
size_t geo_shape_cover(const GeoShape *shape, GeoRange ranges[static GEO_MOST_RANGES]);
