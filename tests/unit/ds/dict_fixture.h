/* A dict of numbered entries, beside a model of what it should hold. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/background.h"
#include "base/compiler.h"
#include "base/memory.h"
#include "base/random.h"
#include "ds/dict.h"

typedef struct Entry {
    uint32_t key;
    uint32_t visits;
    bool present;
    bool owed; /* present since the running scan began */
} Entry;

enum { ENTRIES = 300000 };
static Entry entries[ENTRIES];
static Dict *dict;
static size_t key_reads;

static inline Slice key_at(size_t id) {
    return (Slice){(const char *)&entries[id].key, sizeof entries[id].key};
}

static inline uint64_t hash_of(size_t id) {
    return dict_hash(key_at(id));
}

static inline Slice key_of(const void *entry) {
    key_reads++;
    return (Slice){entry, sizeof(uint32_t)};
}

static inline void add(size_t id) {
    entries[id].present = true;
    dict_add(dict, &entries[id], hash_of(id));
}

static inline void *expected(size_t id) {
    return entries[id].present ? &entries[id] : NULL;
}

static inline void find(size_t id) {
    assert_ptr_equal(dict_find(dict, key_at(id), hash_of(id)), expected(id));
}

static inline void drop(size_t id) {
    assert_ptr_equal(dict_remove(dict, key_at(id), hash_of(id)), expected(id));
    entries[id].present = entries[id].owed = false;
}

static inline void add_range(size_t from, size_t to) {
    for (size_t id = from; id < to; id++) add(id);
}

static inline void drop_range(size_t from, size_t to) {
    for (size_t id = from; id < to; id++) drop(id);
}

static inline void settle(void) {
    while (!dict_is_settled(dict)) {
        dict_resize_if_due(dict);
        dict_rehash(dict, 100);
    }
}

static inline void count_visit(void *entry, UNUSED void *context) {
    assert_true(((Entry *)entry)->present);
    ((Entry *)entry)->visits++;
}

/* Checks that each present entry below `limit` had one visit, and forgets the visits. */
static inline void check_visited_once(size_t limit) {
    for (size_t id = 0; id < limit; id++) {
        assert_int_equal(entries[id].visits, entries[id].present);
        entries[id].visits = 0;
    }
}

static inline int make_dict(UNUSED void **state) {
    for (uint32_t id = 0; id < ENTRIES; id++) entries[id] = (Entry){.key = id};
    random_seed(1);
    dict_suppress_resizes(false);
    dict_counters = (DictCounters){0};
    key_reads = 0;
    dict = dict_new(key_of);
    return 0;
}

/* Fails the test unless dict_memory is what comes back, give or take rounding. */
static inline int free_dict(UNUSED void **state) {
    background_wait(LANE_PAGES);
    size_t used = mem_used(), claimed = dict_memory(dict);
    dict_free(dict, NULL);
    background_wait(LANE_PAGES);
    size_t freed = used - mem_used();
    return freed >= claimed && freed <= claimed + claimed / 50 ? 0 : -1;
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, make_dict, free_dict)
