#include "value/geo_shape.h"

#include <math.h>

#include "base/compiler.h"

static double reach_north(const GeoShape *shape) {
    return shape->is_box ? shape->height / 2 : shape->radius;
}

bool geo_shape_contains(const GeoShape *shape, GeoPoint point, double *distance) {
    /* Due north or south of the center, so the first test needs no trigonometry. */
    GeoPoint abreast = {shape->center.longitude, point.latitude};
    if (geo_distance(shape->center, abreast) > reach_north(shape)) return false;
    if (shape->is_box && geo_distance(point, abreast) > shape->width / 2) return false;
    *distance = geo_distance(shape->center, point);
    return shape->is_box || *distance <= shape->radius;
}

/* ---- Bounds ---- */

/* With a meter to spare, for rounding. */
static double degrees_at_least(double radians) {
    return radians * (180 / M_PI) + 1e-5;
}

/* How far the shape reaches east of its center, in radians of longitude. Pi if it goes all the way
 * round, as a circle over a pole does. */
static double longitude_reach(const GeoShape *shape) {
    double latitude = geo_radians(fabs(shape->center.latitude));
    double angle = reach_north(shape) / GEO_EARTH_RADIUS;
    if (!shape->is_box) {
        double sine = latitude + angle < M_PI_2 ? sin(angle) / cos(latitude) : 1;
        return sine < 1 ? asin(sine) : M_PI;
    }
    double nearest_pole = MIN(latitude + angle, geo_radians(GEO_MOST_LATITUDE));
    double sine = sin(MIN(shape->width / 4 / GEO_EARTH_RADIUS, M_PI_2)) / cos(nearest_pole);
    return sine < 1 ? 2 * asin(sine) : M_PI;
}

typedef struct Rectangle {
    GeoCell first, last;
} Rectangle;

/* The date line cuts a shape's bounds in two. */
typedef struct Bounds {
    Rectangle parts[2];
    size_t count;
} Bounds;

static void add_part(Bounds *bounds, double west, double east, double south, double north) {
    bounds->parts[bounds->count++] = (Rectangle){
        geo_cell((GeoPoint){MAX(west, -GEO_MOST_LONGITUDE), MAX(south, -GEO_MOST_LATITUDE)}),
        geo_cell((GeoPoint){MIN(east, GEO_MOST_LONGITUDE), MIN(north, GEO_MOST_LATITUDE)})};
}

static Bounds bounds_of(const GeoShape *shape) {
    double across = degrees_at_least(longitude_reach(shape));
    double up = degrees_at_least(reach_north(shape) / GEO_EARTH_RADIUS);
    double west = shape->center.longitude - across, east = shape->center.longitude + across;
    double south = shape->center.latitude - up, north = shape->center.latitude + up;
    Bounds bounds = {0};
    add_part(&bounds, west, east, south, north);
    if (west <= -GEO_MOST_LONGITUDE) add_part(&bounds, west + 360, INFINITY, south, north);
    else if (east >= GEO_MOST_LONGITUDE) add_part(&bounds, -INFINITY, east - 360, south, north);
    return bounds;
}

/* ---- Covering the bounds with squares of 2^level by 2^level cells ---- */

static Rectangle in_squares(Rectangle cells, unsigned level) {
    return (Rectangle){{cells.first.column >> level, cells.first.row >> level},
                       {cells.last.column >> level, cells.last.row >> level}};
}

static uint64_t count_squares(const Bounds *bounds, unsigned level) {
    uint64_t count = 0;
    for (size_t i = 0; i < bounds->count; i++) {
        Rectangle part = in_squares(bounds->parts[i], level);
        count += (uint64_t)(part.last.column - part.first.column + 1) *
                 (part.last.row - part.first.row + 1);
    }
    return count;
}

static void insert_in_order(uint64_t *numbers, size_t count, uint64_t number) {
    for (; count > 0 && numbers[count - 1] > number; count--) numbers[count] = numbers[count - 1];
    numbers[count] = number;
}

size_t geo_shape_cover(const GeoShape *shape, GeoRange ranges[static GEO_MOST_RANGES]) {
    Bounds bounds = bounds_of(shape);
    unsigned level = 0;
    while (count_squares(&bounds, level) > GEO_MOST_RANGES) level++;

    uint64_t squares[GEO_MOST_RANGES];
    size_t square_count = 0;
    for (size_t i = 0; i < bounds.count; i++) {
        Rectangle part = in_squares(bounds.parts[i], level);
        for (uint32_t column = part.first.column; column <= part.last.column; column++)
            for (uint32_t row = part.first.row; row <= part.last.row; row++)
                insert_in_order(squares, square_count++, geo_interleave((GeoCell){column, row}));
    }

    size_t count = 0;
    for (size_t i = 0; i < square_count; i++) {
        GeoRange range = {squares[i] << 2 * level, (squares[i] + 1) << 2 * level};
        if (count > 0 && range.start <= ranges[count - 1].end) ranges[count - 1].end = range.end;
        else ranges[count++] = range;
    }
    return count;
}
