#include "dict_fixture.h"

#include <math.h>

/* Pearson's chi-squared test over entries 0 to count - 1, with a margin of five deviations. */
static void check_fair(void) {
    enum { PICKS_EACH = 100 };
    size_t count = dict_count(dict);
    for (size_t pick = 0; pick < count * PICKS_EACH; pick++) count_visit(dict_random(dict), NULL);
    double chi_squared = 0, freedom = (double)count - 1;
    for (size_t id = 0; id < count; id++) {
        assert_true(entries[id].visits > 0);
        chi_squared += pow((double)entries[id].visits - PICKS_EACH, 2) / PICKS_EACH;
    }
    assert_true(chi_squared < freedom + 5 * sqrt(2 * freedom));
}

static void an_empty_dict_gives_null(UNUSED void **state) {
    assert_null(dict_random(dict));
}

static void it_finds_one_entry_in_a_million_buckets(UNUSED void **state) {
    dict_reserve(dict, 8000000);
    add(7);
    for (int pick = 0; pick < 10000; pick++) assert_ptr_equal(dict_random(dict), &entries[7]);
}

static void it_is_fair_on_a_full_table(UNUSED void **state) {
    add_range(0, 1000);
    check_fair();
}

static void it_is_fair_on_long_chains(UNUSED void **state) {
    dict_suppress_resizes(true);
    add_range(0, 160);
    check_fair();
}

static void it_is_fair_during_a_rehash(UNUSED void **state) {
    add_range(0, 1024 + 40);
    assert_true(dict_is_rehashing(dict));
    check_fair();
}

static void it_is_fair_where_darts_often_miss(UNUSED void **state) {
    add_range(0, 4000);
    dict_suppress_resizes(true);
    drop_range(400, 4000);
    check_fair();
}

static void it_is_fair_on_a_sparse_table(UNUSED void **state) {
    dict_reserve(dict, 8000000);
    add_range(0, 500);
    check_fair();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(an_empty_dict_gives_null),     TEST(it_finds_one_entry_in_a_million_buckets),
        TEST(it_is_fair_on_a_full_table),   TEST(it_is_fair_on_long_chains),
        TEST(it_is_fair_during_a_rehash),   TEST(it_is_fair_where_darts_often_miss),
        TEST(it_is_fair_on_a_sparse_table),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
