#include "db/evict.h"

#include "base/clock.h"
#include "db/evict_choice.h"
#include "db/feed.h"
#include "db/interest.h"
#include "value/value.h"

enum { KEYS_BETWEEN_CLOCK_READS = 16, SIZE_SAMPLES = 8 };

static void remove_victim(Victim victim) {
    Db *db = victim.db;
    Key gone = {.db = db, .name = object_key(victim.object), .hash = victim.hash};
    if (victim.object->timed)
        deadline_heap_remove(db->keys.deadlines, object_timer_position(victim.object));
    dict_remove(db->keys.objects, gone.name, gone.hash);
    db_counters.evicted_keys++;
    if (db->interests) interest_note_change(&gone);
    feed_write(db->index, (Slice[]){SLICE("DEL"), gone.name}, 2);
    events_announce(EVENT_EVICTED, "evicted", db->index, gone.name);
    value_discard(victim.object);
}

/* It adds up estimates, since the heap shows neither what a helper thread is about to free, nor
 * what the log and the subscribers take only for a moment. */
bool evict_bytes(size_t bytes, int64_t until_us) {
    for (size_t freed = 0, count = 1; freed < bytes; count++) {
        Victim victim;
        if (!evict_choose(&victim)) return false;
        freed += value_memory(victim.object, SIZE_SAMPLES);
        remove_victim(victim);
        if (count % KEYS_BETWEEN_CLOCK_READS == 0 && clock_monotonic_us() >= until_us) break;
    }
    return true;
}
