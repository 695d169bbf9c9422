#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include <math.h>

#include "base/compiler.h"
#include "base/random.h"
#include "value/geo_shape.h"

static double random_within(double most) {
    return ((double)random_below(1 << 30) / (1 << 29) - 1) * most;
}

/* Often at or near an edge of the map. */
static double random_degrees(double most) {
    if (random_below(2)) return random_within(most);
    return copysign(most - fabs(random_within((double)random_below(3))), random_within(1));
}

/* From 10 cm to more than the earth's circumference. */
static double random_meters(void) {
    return pow(10, 3.5 + random_within(4.5));
}

static GeoPoint random_point_near(GeoPoint center, double meters) {
    double degrees = meters / 1e5;
    double latitude = center.latitude + random_within(MIN(degrees, 180));
    double longitude =
        center.longitude + random_within(degrees / cos(geo_radians(center.latitude)) * 2);
    return (GeoPoint){random_below(50) ? remainder(longitude, 360) : GEO_MOST_LONGITUDE,
                      MAX(MIN(latitude, GEO_MOST_LATITUDE), -GEO_MOST_LATITUDE)};
}

static void ranges_cover_each_point_of_a_shape_once(void **state UNUSED) {
    size_t inside = 0;
    for (int round = 0; round < 4000; round++) {
        GeoShape shape = {{random_degrees(GEO_MOST_LONGITUDE), random_degrees(GEO_MOST_LATITUDE)},
                          .is_box = random_below(2),
                          .radius = random_meters()};
        shape.width = shape.radius * (2 + random_within(1.9));
        shape.height = shape.radius * (2 + random_within(1.9));
        GeoRange ranges[GEO_MOST_RANGES];
        size_t count = geo_shape_cover(&shape, ranges);
        for (int i = 0; i < 100; i++) {
            double score = geo_score(random_point_near(shape.center, shape.radius)), distance;
            if (!geo_shape_contains(&shape, geo_point(score), &distance)) continue;
            int holders = 0;
            for (size_t r = 0; r < count; r++)
                holders += (uint64_t)score >= ranges[r].start && (uint64_t)score < ranges[r].end;
            assert_int_equal(holders, 1);
            inside++;
        }
    }
    assert_true(inside > 50000);
}

static void ranges_cover_little_more_than_the_shape(void **state UNUSED) {
    const double cells_across = 2000 / 0.6, cells_up = 2000 / 0.28; /* at the equator */
    for (int round = 0; round < 1000; round++) {
        GeoShape shape = {{random_degrees(GEO_MOST_LONGITUDE), random_within(1)}, .radius = 1000};
        GeoRange ranges[GEO_MOST_RANGES];
        uint64_t cells = 0;
        for (size_t i = geo_shape_cover(&shape, ranges); i-- > 0;)
            cells += ranges[i].end - ranges[i].start;
        assert_true((double)cells < 6 * cells_across * cells_up);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ranges_cover_each_point_of_a_shape_once),
        cmocka_unit_test(ranges_cover_little_more_than_the_shape),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
