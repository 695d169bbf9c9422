/* Writers never visit watchers. A watch remembers how its key stood, and EXEC compares. */
#include "db/watch.h"

#include "base/memory.h"
#include "db/interest.h"

typedef struct Watch {
    Interest *interest;
    uint64_t changes;
    bool existed;
} Watch;

/* The address of its Interest stands for both the database and the name. */
static Slice identity_of(const void *entry) {
    const Watch *watch = entry;
    return (Slice){(const char *)&watch->interest, sizeof(Interest *)};
}

static void free_watch(void *entry) {
    Watch *watch = entry;
    interest_release(watch->interest);
    mem_free(watch);
}

bool watch_list_add(WatchList *list, const Key *key) {
    Interest *interest = interest_hold(key->db, key->name, key->hash);
    if (!interest) return false;
    Watch *watch = mem_alloc(sizeof *watch);
    *watch = (Watch){interest, interest->changes, key->object != NULL};

    if (!list->watches) list->watches = dict_new(identity_of);
    uint64_t hash = dict_hash(identity_of(watch));
    if (dict_find(list->watches, identity_of(watch), hash)) free_watch(watch);
    else dict_add(list->watches, watch, hash);
    return true;
}

static void check_watch(void *entry, void *context) {
    const Watch *watch = entry;
    bool *changed = context;
    *changed = *changed || watch->changes != watch->interest->changes ||
               (watch->existed && !interest_value(watch->interest));
}

bool watch_list_has_changed(const WatchList *list) {
    bool changed = false;
    if (list->watches) dict_for_each(list->watches, check_watch, &changed);
    return changed;
}

void watch_list_clear(WatchList *list) {
    if (list->watches) dict_free(list->watches, free_watch);
    list->watches = NULL;
}
