#include "value/geo_search.h"

#include <stdlib.h>

#include "base/memory.h"

/* Ties go by member, so that a replay stores the same result. */
static int nearest_first(const void *left, const void *right) {
    const GeoMatch *a = left, *b = right;
    if (a->distance != b->distance) return a->distance < b->distance ? -1 : 1;
    return slice_compare(a->entry.member, b->entry.member);
}

static int farthest_first(const void *left, const void *right) {
    return -nearest_first(left, right);
}

static void keep_best(GeoMatches *matches, const GeoQuery *query) {
    if (query->order != GEO_BY_SCORE && matches->count > 1)
        qsort(matches->items, matches->count, sizeof(GeoMatch),
              query->order == GEO_NEAREST_FIRST ? nearest_first : farthest_first);
    matches->count = MIN(matches->count, query->limit);
}

static bool push(GeoMatches *matches, GeoMatch match) {
    if (matches->count == matches->capacity) {
        size_t capacity = MAX(2 * matches->capacity, 64);
        GeoMatch *items = mem_try_realloc(matches->items, capacity * sizeof *items);
        if (!items) return false;
        matches->items = items;
        matches->capacity = capacity;
    }
    matches->items[matches->count++] = match;
    return true;
}

typedef struct Search {
    const GeoQuery *query;
    GeoMatches *matches;
    bool trimmed; /* the first `limit` matches are the best so far, in order */
} Search;

/* Trims at twice the limit, so that finding the best few of many takes little memory or sorting. */
static bool consider(Search *search, GeoMatch match) {
    const GeoQuery *query = search->query;
    GeoMatches *matches = search->matches;
    if (search->trimmed) {
        double worst = matches->items[query->limit - 1].distance;
        if (query->order == GEO_NEAREST_FIRST ? match.distance > worst : match.distance < worst)
            return true;
    }
    if (!push(matches, match)) return false;
    if (matches->count / 2 >= query->limit) {
        keep_best(matches, query);
        search->trimmed = true;
    }
    return true;
}

static bool has_enough(const Search *search) {
    const GeoQuery *query = search->query;
    return search->matches->count == query->limit && (query->any || query->order == GEO_BY_SCORE);
}

static bool search_range(Search *search, const Object *zset, GeoRange range) {
    size_t rank = zset_count_below_score(zset, (double)range.start, false);
    ZsetIterator iterator = zset_iterate(zset, rank, false);
    GeoMatch match;
    while (!has_enough(search) && zset_next(&iterator, &match.entry) &&
           match.entry.score < (double)range.end) {
        GeoPoint point = geo_point(match.entry.score);
        if (!geo_shape_contains(&search->query->shape, point, &match.distance)) continue;
        if (!consider(search, match)) return false;
    }
    return true;
}

bool geo_search(const Object *zset, const GeoQuery *query, GeoMatches *matches) {
    GeoRange ranges[GEO_MOST_RANGES];
    size_t range_count = geo_shape_cover(&query->shape, ranges);
    Search search = {query, matches};
    for (size_t i = 0; i < range_count && !has_enough(&search); i++)
        if (!search_range(&search, zset, ranges[i])) return false;
    keep_best(matches, query);
    return true;
}
