#include "db/resize.h"

#include "base/clock.h"
#include "db/db.h"

enum { BUCKETS_A_STEP = 100 };

ResizeCounters resize_counters;

void resize_check(void) {
    for (int i = 0; i < databases_count(); i++) dict_resize_if_due(db_at(i)->keys.objects);
}

static Dict *find_rehashing_dict(void) {
    for (int i = 0; i < databases_count(); i++)
        if (dict_is_rehashing(db_at(i)->keys.objects)) return db_at(i)->keys.objects;
    return NULL;
}

bool resize_burst(int64_t until_us) {
    Dict *dict = dict_resizes_suppressed() ? NULL : find_rehashing_dict();
    if (!dict) return false;
    int64_t began = clock_monotonic_us(), now;
    do {
        if (!dict_rehash(dict, BUCKETS_A_STEP)) dict = find_rehashing_dict();
        now = clock_monotonic_us();
    } while (dict && now < until_us);
    resize_counters.bursts++;
    resize_counters.longest_burst_us = MAX(resize_counters.longest_burst_us, now - began);
    return dict != NULL;
}
