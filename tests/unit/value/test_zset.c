#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include <cmocka.h>

#include "base/memory.h"
#include "base/random.h"
#include "value/compact.h"
#include "value/thresholds.h"
#include "value/zset.h"

enum { NAMES = 400, LONG_NAME = 300 };

static char name_bytes[NAMES][LONG_NAME];
static Slice names[NAMES];
static ZsetEntry model[NAMES]; /* in order */
static size_t count, memory_before;
static ObjectRef zset;

static void restart(size_t entries, size_t value_len) {
    if (zset.object) value_free(zset.object);
    thresholds.zset = (PackedThresholds){entries, value_len};
    zset.object = zset_new(SLICE("key"));
    count = 0;
}

/* The first name is empty, some are prefixes of others, and a few are long and hold zero bytes. */
static int start(UNUSED void **state) {
    random_seed(1);
    for (size_t i = 0; i < NAMES; i++) {
        size_t len = (size_t)snprintf(name_bytes[i], LONG_NAME, "%zu", i);
        names[i] = (Slice){name_bytes[i], i == 0 ? 0 : i % 50 == 49 ? LONG_NAME : len};
    }
    memory_before = mem_used();
    restart(128, 64);
    return 0;
}

static int finish(UNUSED void **state) {
    value_free(zset.object);
    zset.object = NULL;
    assert_int_equal(mem_used(), memory_before);
    return 0;
}

static void assert_encoding(const char *name) {
    assert_string_equal(value_encoding_name(zset.object), name);
}

static void assert_entry(ZsetEntry entry, size_t rank) {
    assert_true(rank < count && slice_equal(entry.member, model[rank].member));
    assert_memory_equal(&entry.score, &model[rank].score, sizeof(double));
}

/* The count, if the member is absent. */
static size_t model_rank(Slice member) {
    size_t rank = 0;
    while (rank < count && !slice_equal(model[rank].member, member)) rank++;
    return rank;
}

static void model_remove(size_t rank, size_t run) {
    count -= run;
    memmove(model + rank, model + rank + run, (count - rank) * sizeof *model);
}

static void set(Slice member, double score) {
    size_t rank = model_rank(member);
    ZsetChange change = rank == count                ? ZSET_ADDED
                        : model[rank].score == score ? ZSET_UNCHANGED
                                                     : ZSET_UPDATED;
    assert_int_equal(zset_set(&zset, member, score), change);
    if (change == ZSET_UNCHANGED) return;
    if (change == ZSET_UPDATED) model_remove(rank, 1);
    for (rank = count++; rank; rank--) {
        ZsetEntry below = model[rank - 1];
        if (below.score == score ? slice_compare(below.member, member) < 0 : below.score < score)
            break;
        model[rank] = below;
    }
    model[rank] = (ZsetEntry){member, score};
}

static void remove_member(Slice member) {
    size_t rank = model_rank(member);
    assert_int_equal(zset_remove(&zset, member), rank < count);
    if (rank < count) model_remove(rank, 1);
}

static void remove_some_range(void) {
    size_t rank = random_below(count + 1), run = random_below(MIN(count - rank, 40) + 1);
    zset_remove_range(&zset, rank, run);
    model_remove(rank, run);
}

static void check_member(Slice member) {
    size_t expected = model_rank(member), rank;
    double scores[3];
    assert_int_equal(zset_score(zset.object, member, &scores[0]), expected < count);
    assert_int_equal(zset_peek_score(zset.object, member, &scores[1]), expected < count);
    assert_int_equal(zset_rank(zset.object, member, &rank, &scores[2]), expected < count);
    if (expected == count) return;
    assert_int_equal(rank, expected);
    for (size_t i = 0; i < COUNT_OF(scores); i++)
        assert_entry((ZsetEntry){member, scores[i]}, rank);
}

static void check_bounds(Slice member, double score, bool or_equal) {
    size_t by_score = 0, by_member = 0;
    for (size_t i = 0; i < count; i++) {
        by_score += model[i].score < score || (or_equal && model[i].score == score);
        by_member += slice_compare(model[i].member, member) < (or_equal ? 1 : 0);
    }
    assert_int_equal(zset_count_below_score(zset.object, score, or_equal), by_score);
    size_t found = zset_count_below_member(zset.object, member, or_equal);
    if (count && model[0].score != model[count - 1].score) assert_in_range(found, 0, count);
    else assert_int_equal(found, by_member);
}

static void check_iterator(size_t rank, bool descending) {
    ZsetIterator iterator = zset_iterate(zset.object, rank, descending);
    ZsetEntry entry;
    for (; rank < count; rank = descending ? rank - 1 : rank + 1) {
        assert_true(zset_next(&iterator, &entry));
        assert_entry(entry, rank);
    }
    assert_false(zset_next(&iterator, &entry));
}

static void expect_next(Slice member, double score, void *rank) {
    assert_entry((ZsetEntry){member, score}, (*(size_t *)rank)++);
}

static void check_contents(const Object *object) {
    size_t visited = 0;
    zset_for_each(object, expect_next, &visited);
    assert_int_equal(visited, count);
    assert_int_equal(zset_count(object), count);
}

static void tally(Slice member, double score, void *tallies) {
    size_t rank = model_rank(member);
    assert_entry((ZsetEntry){member, score}, rank);
    ((int *)tallies)[rank]++;
}

static void check_scan(void) {
    int seen[NAMES] = {0};
    uint64_t cursor = 0;
    do cursor = zset_scan(zset.object, cursor, tally, seen);
    while (cursor);
    for (size_t rank = 0; rank < count; rank++) assert_true(seen[rank] > 0);
}

static void check_copy(void) {
    Object *twin = value_copy(zset.object, SLICE("another key"));
    assert_true(slice_equal(object_key(twin), SLICE("another key")));
    assert_encoding(value_encoding_name(twin));
    check_contents(twin);
    value_free(twin);
}

static double random_score(void) {
    static const double edges[] = {0.0, -0.0, INFINITY, -INFINITY, DBL_MAX, DBL_TRUE_MIN, 0.1};
    if (random_below(4) == 0) return edges[random_below(COUNT_OF(edges))];
    return (double)random_below(1ull << random_below(53)) - 3;
}

static void churn(bool equal_scores) {
    for (int step = 1; step <= 2000; step++) {
        Slice member = names[random_below(NAMES)];
        uint64_t choice = random_below(200);
        if (choice == 0) remove_some_range();
        else if (choice < 40) remove_member(member);
        else set(member, equal_scores ? 1 : random_score());
        check_member(member);
        if (step % 10) continue;
        check_bounds(names[random_below(NAMES)], random_score(), random_below(2));
        check_iterator(random_below(count + 2), random_below(2));
        if (step % 500) continue;
        check_copy();
        check_contents(zset.object);
        check_scan();
    }
    zset_remove_range(&zset, 0, count);
    assert_true(value_is_empty_collection(zset.object));
}

static void random_changes_match_the_model(UNUSED void **state) {
    static const size_t limits[] = {0, 100, NAMES};
    for (size_t i = 0; i < 2 * COUNT_OF(limits); i++) {
        restart(limits[i / 2], LONG_NAME);
        churn(i % 2);
        assert_encoding(limits[i / 2] == NAMES ? "listpack" : "skiplist");
    }
}

static void converts_just_past_each_threshold(UNUSED void **state) {
    restart(3, 64);
    for (size_t i = 0; i < 3; i++) set(names[i], 1);
    set(names[0], 2);
    assert_encoding("listpack");
    assert_null(value_dict(zset.object));
    set(names[3], 1);
    assert_encoding("skiplist");
    assert_int_equal(dict_count(value_dict(zset.object)), 4);
    check_contents(zset.object);

    restart(128, 4);
    set(SLICE("four"), 1);
    assert_encoding("listpack");
    set(SLICE("five!"), 0);
    assert_encoding("skiplist");
    check_contents(zset.object);
}

static void converts_at_a_size_whatever_the_thresholds(UNUSED void **state) {
    static char huge[COMPACT_MOST_BYTES];
    restart(SIZE_MAX, SIZE_MAX);
    set((Slice){huge, sizeof huge / 2}, 1);
    assert_encoding("listpack");
    set((Slice){huge, sizeof huge / 2 + 1}, 1);
    assert_encoding("skiplist");
    check_contents(zset.object);
    assert_true(zset_class.release_effort(zset.object) > 1000);
}

static void reserving_converts_only_past_the_threshold(UNUSED void **state) {
    set(names[1], 1);
    zset_reserve(&zset, 128);
    assert_encoding("listpack");
    zset_reserve(&zset, NAMES);
    assert_encoding("skiplist");
    uint64_t grows = dict_counters.grows;
    for (size_t i = 0; i < NAMES; i++) set(names[i], 2);
    assert_int_equal(dict_counters.grows, grows);
    check_contents(zset.object);
}

static void reports_the_memory_that_it_holds(UNUSED void **state) {
    for (size_t i = 0; i < NAMES; i++) set(names[i], (double)i);
    zset_remove_range(&zset, 10, 100);
    assert_true(zset_remove(&zset, names[149]));
    size_t used = mem_used() - memory_before;
    assert_in_range(value_memory(zset.object, 0), used * 9 / 10, used);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(random_changes_match_the_model, start, finish),
        cmocka_unit_test_setup_teardown(converts_just_past_each_threshold, start, finish),
        cmocka_unit_test_setup_teardown(converts_at_a_size_whatever_the_thresholds, start, finish),
        cmocka_unit_test_setup_teardown(reserving_converts_only_past_the_threshold, start, finish),
        cmocka_unit_test_setup_teardown(reports_the_memory_that_it_holds, start, finish),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
