/* Writers never visit watchers. A watch remembers how its key stood, and EXEC compares. */
#include "db/watch.h"

#include "base/background.h"
#include "base/clock.h"
#include "base/memory.h"
#include "db/interest.h"

struct Watch {
    Watch *next; /* the next older one */
    Interest *interest;
    uint64_t changes;
    bool existed;
};

/* Watches that no list has any more. */
static Watch *abandoned;

/* The address of its Interest stands for both the database and the name. */
static Slice identity_of(const void *entry) {
    const Watch *watch = entry;
    return (Slice){(const char *)&watch->interest, sizeof(Interest *)};
}

static void free_watch(Watch *watch) {
    interest_release(watch->interest);
    mem_free(watch);
}

static void end_abandoned(size_t most) {
    while (abandoned && most--) {
        Watch *watch = abandoned;
        abandoned = watch->next;
        free_watch(watch);
    }
}

bool watch_list_add(WatchList *list, const Key *key) {
    end_abandoned(1); /* or a client could abandon watches faster than they are swept */
    Interest *interest = interest_hold(key->db, key->name, key->hash);
    if (!interest) return false;
    Watch *watch = mem_alloc(sizeof *watch);
    *watch = (Watch){list->newest, interest, interest->changes, key->object != NULL};

    if (!list->watches) *list = (WatchList){dict_new(identity_of), .oldest = watch};
    uint64_t hash = dict_hash(identity_of(watch));
    if (dict_find(list->watches, identity_of(watch), hash)) {
        free_watch(watch);
    } else {
        dict_add(list->watches, watch, hash);
        list->newest = watch;
    }
    return true;
}

bool watch_list_has_changed(const WatchList *list) {
    for (const Watch *watch = list->newest; watch; watch = watch->next) {
        if (watch->changes != watch->interest->changes) return true;
        if (watch->existed && !interest_value(watch->interest)) return true;
    }
    return false;
}

static void free_index(void *watches) {
    dict_free(watches, NULL);
}

void watch_list_clear(WatchList *list) {
    enum { ENDED_AT_ONCE = 1000 };
    if (!list->watches) return;
    size_t count = dict_count(list->watches);
    if (count <= ENDED_AT_ONCE) free_index(list->watches);
    else background_run(LANE_FREE, free_index, list->watches);
    list->oldest->next = abandoned;
    abandoned = list->newest;
    *list = (WatchList){0};
    end_abandoned(MIN(count, (size_t)ENDED_AT_ONCE));
}

bool watch_sweep(int64_t until_us) {
    enum { ENDED_A_STEP = 100 };
    while (abandoned && clock_monotonic_us() < until_us) end_abandoned(ENDED_A_STEP);
    return abandoned != NULL;
}
