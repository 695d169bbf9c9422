#include "db/resize.h"

#include "base/clock.h"
#include "db/upkeep.h"

enum { BUCKETS_A_STEP = 100 };

ResizeCounters resize_counters;

void resize_check(void) {
    for (int i = 0; i < databases_count(); i++) dict_resize_if_due(db_at(i)->keys.objects);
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
