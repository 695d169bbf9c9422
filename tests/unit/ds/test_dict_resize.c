#include "base/background.h"
#include "base/pages.h"
#include "ds/dict_internal.h"

#include "dict_fixture.h"

#define assert_shape(current, target, index)                                                       \
    do {                                                                                           \
        DictShape shape = dict_shape(dict);                                                        \
        assert_int_equal(shape.buckets, current);                                                  \
        assert_int_equal(shape.slots, 8 * shape.buckets);                                          \
        assert_int_equal(shape.target_buckets, target);                                            \
        assert_int_equal(shape.rehashidx, index);                                                  \
    } while (0)

static void it_starts_with_four_buckets_and_grows_at_load_one(UNUSED void **state) {
    assert_shape(4, 0, -1);
    add_range(0, 31);
    assert_shape(4, 0, -1);
    assert_true(dict_is_settled(dict));
    add(31);
    assert_shape(4, 8, 0);
    assert_false(dict_is_settled(dict));
    assert_true(dict_rehash(dict, 3));
    assert_false(dict_rehash(dict, 1));
    assert_false(dict_rehash(dict, 1));
    assert_shape(8, 0, -1);
    assert_int_equal(dict_counters.grows, 1);
    assert_int_equal(dict_counters.forced_grows, 0);
}

static void it_shrinks_under_a_tenth_to_what_holds_its_entries(UNUSED void **state) {
    add_range(0, 1000);
    drop_range(103, 1000);
    assert_shape(128, 0, -1);
    drop(102);
    assert_shape(128, 16, 0);
    assert_int_equal(dict_counters.shrinks, 1);
    drop_range(0, 102);
    settle();
    assert_shape(4, 0, -1);
}

static void each_operation_moves_one_bucket(UNUSED void **state) {
    add_range(0, 1024);
    assert_shape(128, 256, 0);
    find(0);
    assert_shape(128, 256, 1);
    find(5000);
    assert_shape(128, 256, 2);
    add(1024);
    assert_shape(128, 256, 3);
    drop(1);
    assert_shape(128, 256, 4);
    dict_peek(dict, key_at(0), hash_of(0));
    assert_shape(128, 256, 4);
    dict_rehash(dict, 100);
    assert_shape(128, 256, 104);
}

static void inserts_go_to_the_new_table(UNUSED void **state) {
    add_range(0, 1024);
    for (size_t id = 1024; id < 1100; id++) {
        add(id);
        bool again = true;
        Dict only_new = {.current = dict->target, .rehashidx = NOT_REHASHING};
        assert_ptr_equal(dict_prefetch_entry(&only_new, hash_of(id), &again), &entries[id]);
    }
}

static void suppression_holds_a_grow_until_above_load_five(UNUSED void **state) {
    dict_suppress_resizes(true);
    assert_true(dict_resizes_suppressed());
    add_range(0, 160);
    dict_resize_if_due(dict);
    assert_shape(4, 0, -1);
    assert_false(dict_is_settled(dict));
    add(160);
    assert_shape(4, 64, 0);
    assert_int_equal(dict_counters.grows, 1);
    assert_int_equal(dict_counters.forced_grows, 1);
    for (size_t id = 0; id < 4; id++) find(id);
    assert_shape(64, 0, -1);
}

static void suppression_holds_a_shrink_until_it_ends(UNUSED void **state) {
    add_range(0, 1000);
    dict_suppress_resizes(true);
    drop_range(0, 1000);
    dict_resize_if_due(dict);
    assert_shape(128, 0, -1);
    dict_suppress_resizes(false);
    dict_resize_if_due(dict);
    assert_shape(128, 4, 0);
}

static void a_flood_during_a_deep_shrink_keeps_chains_short(UNUSED void **state) {
    dict_reserve(dict, 8000000);
    add_range(0, 20);
    dict_resize_if_due(dict);
    assert_shape(1 << 20, 4, 0);
    for (size_t id = 20; id < 20000; id++) {
        add(id);
        assert_in_range(MAX(dict->current.longest_chain, dict->target.longest_chain), 0, 32);
    }
    assert_int_equal(dict_shape(dict).buckets, 4096);
    for (size_t id = 0; id < 20000; id++) find(id);
}

static void a_big_table_leaves_no_memory_counted(UNUSED void **state) {
    background_start();
    size_t before = mem_used();
    dict_reserve(dict, 65000);
    dict_suppress_resizes(true);
    add_range(0, 100000); /* more overflow lines than the table's pool has */
    dict_suppress_resizes(false);
    for (size_t id = 0; id < 100000; id++) dict_remove(dict, key_at(id), hash_of(id));
    while (!dict_is_settled(dict))
        if (!dict_rehash(dict, SIZE_MAX)) dict_resize_if_due(dict);
    background_wait(LANE_PAGES);
    assert_int_equal(mem_used(), before);
}

static void the_old_table_goes_back_a_piece_at_a_time(UNUSED void **state) {
    dict_reserve(dict, 1000000);
    add_range(0, 100);
    dict_resize_if_due(dict);
    for (int piece = 0; piece < 3; piece++) {
        size_t used = mem_used(), claimed = dict_memory(dict);
        assert_true(dict_rehash(dict, SIZE_MAX));
        background_wait(LANE_PAGES);
        assert_in_range(used - mem_used(), HUGE_PAGE - 1024, HUGE_PAGE);
        assert_int_equal(claimed - dict_memory(dict), used - mem_used());
        for (size_t id = 0; id < 100; id++)
            assert_ptr_equal(dict_peek(dict, key_at(id), hash_of(id)), &entries[id]);
    }
}

static void a_near_grow_uses_the_table_prepared_for_it(UNUSED void **state) {
    enum { SLOTS = 1 << 18, NEXT_TABLE_BYTES = 4 << 20 };
    add_range(0, SLOTS / 2 - 1);
    assert_false(dict_prepare_grow(dict, SLOTS)); /* the next table is small */
    add_range(SLOTS / 2 - 1, SLOTS * 5 / 8);
    settle();
    assert_false(dict_prepare_grow(dict, SLOTS)); /* not yet three quarters full */
    add_range(SLOTS * 5 / 8, SLOTS - 10);
    assert_false(dict_prepare_grow(dict, 9));
    dict_suppress_resizes(true);
    assert_false(dict_prepare_grow(dict, 10));
    dict_suppress_resizes(false);

    size_t before = mem_used();
    assert_true(dict_prepare_grow(dict, 10));
    add_range(SLOTS - 10, SLOTS);
    assert_shape(1 << 15, 1 << 16, 0);
    assert_in_range(mem_used() - before, NEXT_TABLE_BYTES * 9 / 10, NEXT_TABLE_BYTES * 11 / 10);
    settle();
    for (size_t id = 0; id < SLOTS; id++) find(id);
    background_wait(LANE_SPARE);
}

static void only_a_grow_into_a_new_window_reads_keys(UNUSED void **state) {
    add_range(0, 1023);
    assert_int_equal(key_reads, 0);
    add_range(1023, 262143);
    assert_int_equal(key_reads, 1024); /* for 128 to 256 buckets */
    add(262143);
    assert_shape(1 << 15, 1 << 16, 0);
    settle();
    assert_int_equal(key_reads, 1024 + 262144);
    for (size_t id = 0; id < ENTRIES; id++) find(id);

    dict_suppress_resizes(true);
    drop_range(100, 262144);
    dict_suppress_resizes(false);
    key_reads = 0;
    settle();
    assert_shape(16, 0, -1);
    assert_int_equal(key_reads, 0);
    for (size_t id = 0; id < 200; id++) find(id);
}

static void a_reserved_dict_loads_without_a_rehash(UNUSED void **state) {
    dict_reserve(dict, SIZE_MAX);
    assert_shape(4, 0, -1);
    dict_reserve(dict, 4096);
    add_range(0, 4096);
    assert_shape(1024, 0, -1);
    assert_int_equal(dict_counters.grows, 0);
    dict_reserve(dict, 100000);
    assert_shape(1024, 0, -1);
}

static bool has_no_room(UNUSED size_t bytes) {
    return false;
}

static void a_grow_without_room_waits_for_load_two_and_then_doubles(UNUSED void **state) {
    dict_reserve(dict, 4096);
    dict_limit_growth(has_no_room);
    add_range(0, 16383);
    assert_shape(1024, 0, -1);
    assert_int_equal(dict_old_table_memory(dict), 0);
    add(16383);
    dict_limit_growth(NULL);
    assert_shape(1024, 2048, 0);
    assert_true(dict_old_table_memory(dict) > 1024 * sizeof(Line));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(it_starts_with_four_buckets_and_grows_at_load_one),
        TEST(it_shrinks_under_a_tenth_to_what_holds_its_entries),
        TEST(each_operation_moves_one_bucket),
        TEST(inserts_go_to_the_new_table),
        TEST(suppression_holds_a_grow_until_above_load_five),
        TEST(suppression_holds_a_shrink_until_it_ends),
        TEST(a_flood_during_a_deep_shrink_keeps_chains_short),
        TEST(the_old_table_goes_back_a_piece_at_a_time),
        TEST(a_big_table_leaves_no_memory_counted),
        TEST(a_near_grow_uses_the_table_prepared_for_it),
        TEST(only_a_grow_into_a_new_window_reads_keys),
        TEST(a_grow_without_room_waits_for_load_two_and_then_doubles),
        TEST(a_reserved_dict_loads_without_a_rehash),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
