#include "db/interest.h"

#include "base/memory.h"
#include "db/expiry.h"

Link ready_interests = CHAIN_EMPTY(ready_interests);

static Slice name_of(const void *entry) {
    const Interest *interest = entry;
    return interest->name;
}

static Interest *add_interest(Db *db, Slice name, uint64_t hash) {
    Interest *interest = mem_try_alloc(sizeof *interest + name.len);
    if (!interest) return NULL;
    char *own_name = (char *)(interest + 1);
    slice_copy(own_name, name);
    *interest = (Interest){.db = db, .name = {own_name, name.len}, .hash = hash};
    for (size_t type = 0; type < COUNT_OF(interest->waiters); type++)
        chain_init(&interest->waiters[type]);
    if (!db->interests) db->interests = dict_new(name_of);
    dict_add(db->interests, interest, hash);
    return interest;
}

Interest *interest_hold(Db *db, Slice name, uint64_t hash) {
    Interest *interest = db->interests ? dict_find(db->interests, name, hash) : NULL;
    if (!interest) interest = add_interest(db, name, hash);
    if (interest) interest->holders++;
    return interest;
}

void interest_release(Interest *interest) {
    if (--interest->holders) return;
    Db *db = interest->db;
    chain_remove(&interest->in_ready);
    dict_remove(db->interests, interest->name, interest->hash);
    mem_free(interest);
    if (dict_count(db->interests)) return;
    dict_free(db->interests, NULL);
    db->interests = NULL;
}

const Object *interest_value(const Interest *interest) {
    const Object *object = dict_peek(interest->db->keys.objects, interest->name, interest->hash);
    return object && !expiry_is_due(object) ? object : NULL;
}

Interest *interest_take_ready(void) {
    Link *link = chain_pop(&ready_interests);
    if (!link) return NULL;
    Interest *interest = CONTAINER_OF(link, Interest, in_ready);
    interest->holders++;
    return interest;
}

static void note(Interest *interest, const Object *value) {
    interest->changes++;
    if (value && !chain_is_empty(&interest->waiters[value->type]))
        chain_append(&ready_interests, &interest->in_ready);
}

OUT_OF_LINE void interest_note_change(const Key *key) {
    Interest *interest = dict_find(key->db->interests, key->name, key->hash);
    if (interest) note(interest, key->object);
}

static void note_if_present(void *interest, UNUSED void *context) {
    const Object *value = interest_value(interest);
    if (value) note(interest, value);
}

void interest_note_all(Db *db) {
    if (db->interests) dict_for_each(db->interests, note_if_present, NULL);
}
