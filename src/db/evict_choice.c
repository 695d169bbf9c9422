/* LRU and LFU sample keys in batches, so that the cache misses overlap, and keep the coldest in a
 * pool. Among all keys the samples come from a hand that goes round each table. Hash order is
 * random, so that is fair, and unlike random picks it overlooks no cold key. */
#include "db/evict_choice.h"

#include "base/memory.h"
#include "base/prefetch.h"
#include "base/random.h"
#include "db/access.h"

enum { BATCH = 16, POOL_SIZE = 2 * BATCH, DATABASES_SURVEYED_A_USE = 64 };

static bool takes_any_key(void) {
    return config.maxmemory_policy == EVICT_ALLKEYS_LRU ||
           config.maxmemory_policy == EVICT_ALLKEYS_LFU ||
           config.maxmemory_policy == EVICT_ALLKEYS_RANDOM;
}

static size_t eligible_keys(const Db *db) {
    return takes_any_key() ? db_size(db) : db_deadline_count(db);
}

static Victim victim_of(Db *db, Object *object) {
    return (Victim){db, object, dict_hash(object_key(object))};
}

/* ---- The databases that have keys to give ---- */

typedef struct Source {
    Db *db;
    size_t keys_so_far; /* its own, and those of the sources before it */
} Source;

static struct {
    Source *items;
    size_t count, keys;
    int uses_left;
} sources;

/* With very many databases one survey serves several times, which keeps the mean cost fixed. */
static void survey_sources(void) {
    if (sources.count && sources.uses_left-- > 0) return;
    sources.items = mem_realloc(sources.items, (size_t)databases_count() * sizeof(Source));
    sources.count = sources.keys = 0;
    sources.uses_left = databases_count() / DATABASES_SURVEYED_A_USE;
    for (int i = 0; i < databases_count(); i++) {
        size_t keys = eligible_keys(db_at(i));
        sources.keys += keys;
        if (keys) sources.items[sources.count++] = (Source){db_at(i), sources.keys};
    }
}

/* Each database's chance is its share of the keys. It may have been emptied since the survey. */
static Db *random_source(void) {
    size_t first = 0, last = sources.count - 1, rank = last ? random_below(sources.keys) : 0;
    while (first < last) {
        size_t middle = (first + last) / 2;
        if (rank < sources.items[middle].keys_so_far) last = middle;
        else first = middle + 1;
    }
    return sources.items[first].db;
}

static Object *random_timed_key(const Db *db) {
    size_t count = db_deadline_count(db);
    return count ? deadline_heap_at(db->keys.deadlines, random_below(count)) : NULL;
}

/* ---- The pool ---- */

/* Its object may have been freed since it was sampled: see is_unchanged. */
typedef struct Candidate {
    Victim victim; /* the hash is 0 until the batch is complete */
    int64_t coldness;
    uint32_t access;
} Candidate;

static struct {
    Candidate items[POOL_SIZE]; /* the coldest first */
    size_t count;
    size_t picks_left; /* before the next batch */
    int policy;        /* that has filled it */
} pool;

static int64_t coldness_of(uint32_t access) {
    enum { IDLE_BITS = 40 };
    int64_t rarity = access_counts_frequency() ? UINT8_MAX - access_frequency(access) : 0;
    return rarity << IDLE_BITS | access_idle_ms(access);
}

static void offer(Db *db, Object *object) {
    int64_t coldness = coldness_of(object->access);
    if (pool.count == POOL_SIZE && coldness <= pool.items[POOL_SIZE - 1].coldness) return;
    size_t at = pool.count < POOL_SIZE ? pool.count++ : POOL_SIZE - 1;
    for (; at > 0 && pool.items[at - 1].coldness < coldness; at--)
        pool.items[at] = pool.items[at - 1];
    pool.items[at] = (Candidate){{db, object, 0}, coldness, object->access};
}

typedef struct Sampling {
    Db *db;
    size_t seen;
} Sampling;

static void offer_visited(void *object, void *context) {
    Sampling *sampling = context;
    offer(sampling->db, object);
    sampling->seen++;
}

static void sample_all_keys(size_t wanted) {
    Sampling sampling = {0};
    for (size_t steps = 0; steps < wanted && sampling.seen < wanted; steps++) {
        sampling.db = random_source();
        Keyspace *keys = &sampling.db->keys;
        keys->eviction_hand =
            dict_scan(keys->objects, keys->eviction_hand, offer_visited, &sampling);
    }
}

/* Neighbours in the heap have similar deadlines, so these picks are random. */
static void sample_timed_keys(size_t wanted) {
    for (size_t seen = 0; seen < wanted; seen += BATCH) {
        Victim picks[BATCH];
        for (Victim *pick = picks; pick < picks + BATCH; pick++) {
            pick->db = random_source();
            pick->object = random_timed_key(pick->db);
            prefetch(pick->object);
        }
        for (const Victim *pick = picks; pick < picks + BATCH; pick++)
            if (pick->object) offer(pick->db, pick->object);
    }
}

static void refill_pool(void) {
    for (Candidate *kept = pool.items; kept < pool.items + pool.count; kept++)
        kept->coldness = coldness_of(kept->access);

    /* With one sample the hand would empty every bucket that it passes, and crowd the others. */
    size_t samples = (size_t)MAX(config.maxmemory_samples, 2);
    size_t wanted = MIN(BATCH * samples, sources.keys);
    if (takes_any_key()) sample_all_keys(wanted);
    else sample_timed_keys(wanted);
    pool.picks_left = MAX(wanted / samples, 1);

    for (Candidate *candidate = pool.items; candidate < pool.items + pool.count; candidate++) {
        Victim *victim = &candidate->victim;
        if (!victim->hash) *victim = victim_of(victim->db, victim->object);
        dict_prefetch_bucket(victim->db->keys.objects, victim->hash);
    }
}

/* It reads the object only once the dict has vouched for the address. */
static bool is_unchanged(const Candidate *candidate) {
    const Victim *victim = &candidate->victim;
    return dict_holds(victim->db->keys.objects, victim->object, victim->hash) &&
           victim->object->access == candidate->access &&
           (victim->object->timed || takes_any_key());
}

static bool take_from_pool(Victim *victim) {
    if (pool.policy != config.maxmemory_policy) pool.count = 0;
    pool.policy = config.maxmemory_policy;
    while (pool.count && pool.picks_left) {
        Candidate coldest = pool.items[0];
        memmove(pool.items, pool.items + 1, --pool.count * sizeof(Candidate));
        pool.picks_left--;
        if (!is_unchanged(&coldest)) continue;
        /* Another key with a similar hash may have got the address. */
        *victim = victim_of(coldest.victim.db, coldest.victim.object);
        return true;
    }
    return false;
}

/* ---- The policies. Each may fail while there are keys left, and is then tried again. ---- */

static bool choose_coldest(Victim *victim) {
    refill_pool();
    return take_from_pool(victim);
}

static bool choose_at_random(Victim *victim) {
    Db *db = random_source();
    Object *object = takes_any_key() ? dict_random(db->keys.objects) : random_timed_key(db);
    if (object) *victim = victim_of(db, object);
    return object != NULL;
}

static bool choose_soonest(Victim *victim) {
    Victim soonest = {0};
    for (const Source *source = sources.items; source < sources.items + sources.count; source++) {
        if (db_deadline_count(source->db) == 0) continue;
        Object *object = deadline_heap_at(source->db->keys.deadlines, 0);
        if (!soonest.object || object_deadline(object) < object_deadline(soonest.object))
            soonest = (Victim){source->db, object};
    }
    if (soonest.object) *victim = victim_of(soonest.db, soonest.object);
    return soonest.object != NULL;
}

static bool (*const choosers[])(Victim *victim) = {
    [EVICT_ALLKEYS_LRU] = choose_coldest,      [EVICT_VOLATILE_LRU] = choose_coldest,
    [EVICT_ALLKEYS_LFU] = choose_coldest,      [EVICT_VOLATILE_LFU] = choose_coldest,
    [EVICT_ALLKEYS_RANDOM] = choose_at_random, [EVICT_VOLATILE_RANDOM] = choose_at_random,
    [EVICT_VOLATILE_TTL] = choose_soonest,
};

bool evict_choose(Victim *victim) {
    if (config.maxmemory_policy == EVICT_NOTHING) return false;
    if (take_from_pool(victim)) return true;
    for (;; sources.uses_left = 0) {
        survey_sources();
        if (sources.count == 0) return false;
        if (choosers[config.maxmemory_policy](victim)) return true;
    }
}
