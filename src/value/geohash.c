#include "value/geohash.h"

#include <math.h>

#include "base/compiler.h"

enum { AXIS_BITS = 26, AXIS_CELLS = 1 << AXIS_BITS };

/* The nth has its bits set in runs of 2^n. */
static const uint64_t RUNS[] = {0x5555555555555555, 0x3333333333333333, 0x0f0f0f0f0f0f0f0f,
                                0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0x00000000ffffffff};

/* Moves bit n to bit 2n. */
static uint64_t spread_bits(uint64_t bits) {
    for (int n = 4; n >= 0; n--) bits = (bits | bits << (1 << n)) & RUNS[n];
    return bits;
}

static uint32_t gather_even_bits(uint64_t bits) {
    bits &= RUNS[0];
    for (int n = 0; n <= 4; n++) bits = (bits | bits >> (1 << n)) & RUNS[n + 1];
    return (uint32_t)bits;
}

uint64_t geo_interleave(GeoCell cell) {
    return spread_bits(cell.column) << 1 | spread_bits(cell.row);
}

/* An axis runs from -most to most. */
static uint32_t index_on_axis(double degrees, double most) {
    return (uint32_t)((degrees + most) / (2 * most) * AXIS_CELLS);
}

static double middle_on_axis(double index, double most) {
    double start = index / AXIS_CELLS * (2 * most) - most;
    double end = (index + 1) / AXIS_CELLS * (2 * most) - most;
    return MIN((start + end) / 2, most);
}

bool geo_is_on_map(GeoPoint point) {
    return fabs(point.longitude) <= GEO_MOST_LONGITUDE && fabs(point.latitude) <= GEO_MOST_LATITUDE;
}

GeoCell geo_cell(GeoPoint point) {
    return (GeoCell){index_on_axis(point.longitude, GEO_MOST_LONGITUDE),
                     index_on_axis(point.latitude, GEO_MOST_LATITUDE)};
}

double geo_score(GeoPoint point) {
    return (double)geo_interleave(geo_cell(point));
}

GeoPoint geo_point(double score) {
    uint64_t bits = fabs(score) < 0x1p63 ? (uint64_t)(int64_t)score : 0;
    return (GeoPoint){middle_on_axis(gather_even_bits(bits >> 1), GEO_MOST_LONGITUDE),
                      middle_on_axis(gather_even_bits(bits), GEO_MOST_LATITUDE)};
}

/* 52 bits fill ten digits. The eleventh is always 0, as in Redis. */
Slice geo_format_hash(GeoPoint point, char out[static GEOHASH_LEN]) {
    static const char digits[] = "0123456789bcdefghjkmnpqrstuvwxyz";
    uint64_t bits = geo_interleave((GeoCell){index_on_axis(point.longitude, GEO_MOST_LONGITUDE),
                                             index_on_axis(point.latitude, 90)});
    for (int i = 0; i < GEOHASH_LEN - 1; i++)
        out[i] = digits[bits >> (2 * AXIS_BITS - 5 * (i + 1)) & 31];
    out[GEOHASH_LEN - 1] = '0';
    return (Slice){out, GEOHASH_LEN};
}

double geo_radians(double degrees) {
    return degrees * (M_PI / 180);
}

/* The haversine formula. */
double geo_distance(GeoPoint from, GeoPoint to) {
    double from_latitude = geo_radians(from.latitude), to_latitude = geo_radians(to.latitude);
    if (from.longitude == to.longitude) return GEO_EARTH_RADIUS * fabs(to_latitude - from_latitude);
    double north = sin((to_latitude - from_latitude) / 2);
    double east = sin((geo_radians(to.longitude) - geo_radians(from.longitude)) / 2);
    double haversine = north * north + cos(from_latitude) * cos(to_latitude) * east * east;
    return 2 * GEO_EARTH_RADIUS * asin(sqrt(MIN(haversine, 1)));
}
