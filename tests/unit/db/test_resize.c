#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/number.h"
#include "config/config.h"
#include "db/key.h"
#include "db/resize.h"
#include "value/set.h"

/* One past load 1 of 512 buckets. */
enum { MEMBERS = 4097 };

static Key open_key(const char *name) {
    Key key;
    key_open(&key, db_at(1), slice_of(name), dict_hash(slice_of(name)), KEY_WRITE);
    return key;
}

static Dict *store_big_set(const char *name) {
    Key key = open_key(name);
    key_store(&key, set_new(key.name));
    char digits[INT_TEXT_MAX];
    for (int i = 0; i < MEMBERS; i++) set_add(&key.ref, format_int(i, digits));
    key_changed(&key, EVENT_SET, "sadd");
    return value_dict(key.object);
}

static int set_up(UNUSED void **state) {
    config_init();
    databases_create(2);
    return 0;
}

static int tear_down(UNUSED void **state) {
    databases_free();
    return 0;
}

static void a_burst_finishes_an_untouched_value_under_a_new_name(UNUSED void **state) {
    Dict *members = store_big_set("old");
    store_big_set("deleted");
    Key deleted = open_key("deleted"), from = open_key("old"), to = open_key("new");
    key_delete(&deleted);
    key_move(&from, &to);
    assert_true(dict_is_rehashing(members));
    assert_false(resize_burst(INT64_MAX));
    assert_true(dict_is_settled(members));
    assert_int_equal(dict_shape(members).buckets, 1024);
    assert_null(db_at(1)->keys.upkeep);
}

static void a_resize_that_was_suppressed_is_made_later(UNUSED void **state) {
    Dict *members = store_big_set("set");
    resize_burst(INT64_MAX);
    dict_suppress_resizes(true);
    Key key = open_key("set");
    char digits[INT_TEXT_MAX];
    for (int i = 1; i < MEMBERS; i++) set_remove(&key.ref, format_int(i, digits));
    key_changed(&key, EVENT_SET, "srem");

    uint64_t bursts = resize_counters.bursts;
    assert_false(resize_burst(INT64_MAX));
    assert_int_equal(resize_counters.bursts, bursts);
    assert_int_equal(dict_shape(members).buckets, 1024);

    dict_suppress_resizes(false);
    assert_false(resize_burst(INT64_MAX));
    assert_int_equal(dict_shape(members).buckets, 4);
}

static void a_burst_with_no_time_left_asks_for_more(UNUSED void **state) {
    Dict *members = store_big_set("set");
    uint64_t bursts = resize_counters.bursts;
    assert_true(resize_burst(0));
    assert_int_equal(resize_counters.bursts, bursts + 1);
    assert_true(dict_is_rehashing(members));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_burst_finishes_an_untouched_value_under_a_new_name,
                                        set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_resize_that_was_suppressed_is_made_later, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_burst_with_no_time_left_asks_for_more, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
