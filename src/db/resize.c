#include "db/resize.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/pages.h"
#include "config/config.h"
#include "db/upkeep.h"

enum { BUCKETS_A_STEP = 100 };

ResizeCounters resize_counters;

/* The keys that are to be expected within a few seconds, at the rate since the last check. */
static size_t expected_keys(Keyspace *keys) {
    enum { SECONDS_AHEAD = 2 };
    size_t count = dict_count(keys->objects), added = count - MIN(count, keys->count_at_check);
    keys->count_at_check = count;
    return added * (size_t)config.hz * SECONDS_AHEAD;
}

/* A table that is made early must not cause an eviction. */
static bool may_prepare_a_table(void) {
    return config.huge_pages && (!config.maxmemory || mem_used() < (size_t)config.maxmemory / 2);
}

void resize_check(void) {
    bool may_prepare = may_prepare_a_table(), is_prepared = false;
    for (int i = 0; i < databases_count(); i++) {
        Keyspace *keys = &db_at(i)->keys;
        dict_resize_if_due(keys->objects);
        size_t expected = expected_keys(keys);
        if (may_prepare && !is_prepared) is_prepared = dict_prepare_grow(keys->objects, expected);
    }
    if (!is_prepared) pages_drop_prepared();
}

/* False if the keyspace, and the values in it, have nothing to rehash. */
static bool step(Keyspace *keys) {
    if (!dict_is_rehashing(keys->objects)) return upkeep_step(keys, BUCKETS_A_STEP);
    dict_rehash(keys->objects, BUCKETS_A_STEP);
    return true;
}

bool resize_has_work(void) {
    if (dict_resizes_suppressed()) return false;
    for (int i = 0; i < databases_count(); i++)
        if (dict_is_rehashing(db_at(i)->keys.objects) || db_at(i)->keys.upkeep) return true;
    return false;
}

bool resize_burst(int64_t until_us) {
    if (dict_resizes_suppressed()) return false;
    int64_t began = clock_monotonic_us(), now = began;
    bool worked = false;
    int index = 0;
    while (index < databases_count() && (!worked || now < until_us)) {
        if (step(&db_at(index)->keys)) {
            worked = true;
            now = clock_monotonic_us();
        } else {
            index++;
        }
    }
    resize_counters.bursts += worked;
    resize_counters.longest_burst_us = MAX(resize_counters.longest_burst_us, now - began);
    return index < databases_count();
}
