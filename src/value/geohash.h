/* Places on the earth, and the scores that stand for them in a sorted set. The map is a grid of
 * 2^26 columns by 2^26 rows, and a score interleaves the bits of a column and a row. So a square of
 * the grid whose side and position are multiples of one power of two is one range of scores. */
#pragma once

#include "base/slice.h"

/* The map ends where the Web Mercator projection does. */
#define GEO_MOST_LATITUDE 85.05112878
#define GEO_MOST_LONGITUDE 180.0
#define GEO_EARTH_RADIUS 6372797.560856 /* in meters */

typedef struct GeoPoint {
    double longitude, latitude; /* in degrees */
} GeoPoint;

/* The east and north edges of the map get a column and a row of their own, number 2^26. */
typedef struct GeoCell {
    uint32_t column, row;
} GeoCell;

bool geo_is_on_map(GeoPoint point);

/* These need a point that is on the map. */
GeoCell geo_cell(GeoPoint point);
double geo_score(GeoPoint point);

uint64_t geo_interleave(GeoCell cell);

/* The middle of the score's cell. Any score gives some point on the map. */
GeoPoint geo_point(double score);

enum { GEOHASH_LEN = 11 };

/* The standard geohash, whose grid reaches the poles. */
Slice geo_format_hash(GeoPoint point, char out[static GEOHASH_LEN]);

double geo_radians(double degrees);

/* In meters, along a great circle. */
double geo_distance(GeoPoint from, GeoPoint to);
