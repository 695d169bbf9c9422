#include "dict_fixture.h"

static size_t scan_from(uint64_t cursor) {
    size_t calls = 0;
    do {
        cursor = dict_scan(dict, cursor, count_visit, NULL);
        calls++;
    } while (cursor);
    return calls;
}

static void an_empty_dict_takes_one_call(UNUSED void **state) {
    assert_int_equal(scan_from(0), 1);
    dict_reserve(dict, 8000000);
    assert_int_equal(scan_from(0), 1);
}

static void walks_see_each_entry_once_at_every_step_of_a_grow(UNUSED void **state) {
    add_range(0, 1024);
    for (size_t id = 1024; dict_is_rehashing(dict); id++) {
        add(id);
        scan_from(0);
        check_visited_once(2000);
        dict_for_each(dict, count_visit, NULL);
        check_visited_once(2000);
    }
    assert_int_equal(dict_count(dict), 1024 + 128);
}

static void a_scan_of_a_deep_shrink_skips_empty_buckets(UNUSED void **state) {
    dict_reserve(dict, 8000000);
    add_range(0, 30);
    dict_resize_if_due(dict);
    for (size_t id = 30; dict_shape(dict).buckets == 1 << 20; id++) {
        assert_in_range(scan_from(0), 1, 30 + 4);
        check_visited_once(200);
        add(id);
    }
    assert_in_range(dict_count(dict), 30 + 32, 30 + 32 + 30);
}

static void a_cursor_outlives_its_table(UNUSED void **state) {
    dict_reserve(dict, 8000000);
    add_range(0, 30);
    uint64_t cursor = 0;
    for (int call = 0; call < 11; call++) cursor = dict_scan(dict, cursor, count_visit, NULL);
    settle();
    assert_int_equal(dict_shape(dict).buckets, 4);
    scan_from(cursor);
    check_visited_once(30);
}

static void count_call(UNUSED void *entry, void *total) {
    ++*(size_t *)total;
}

static void any_cursor_is_safe_and_does_little_work(UNUSED void **state) {
    add_range(0, 4300);
    for (int round = 0; round < 5000; round++) {
        uint64_t cursor = round ? random_next() >> random_below(64) : UINT64_MAX;
        size_t visits = 0;
        uint64_t next = dict_scan(dict, cursor, count_call, &visits);
        assert_true(next == 0 || (next > cursor && next < (uint64_t)1 << 53));
        assert_in_range(visits, 0, 32);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(an_empty_dict_takes_one_call),
        TEST(walks_see_each_entry_once_at_every_step_of_a_grow),
        TEST(a_scan_of_a_deep_shrink_skips_empty_buckets),
        TEST(a_cursor_outlives_its_table),
        TEST(any_cursor_is_safe_and_does_little_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
