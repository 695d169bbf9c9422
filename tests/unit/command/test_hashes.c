/* What hash commands feed and announce. Their replies are tested against the real server. */
#include "harness.h"

static void each_write_is_fed_and_announced_once(UNUSED void **state) {
    static const char *const cases[][2] = {
        {"HSET h a 1 b 2", "hset h"},   {"HMSET h a 1", "hset h"},  {"HSETNX h c 3", "hset h"},
        {"HINCRBY h a 5", "hincrby h"}, {"HDEL h a b x", "hdel h"}, {"HDEL h c", "hdel h; del h"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        run(cases[i][0]);
        assert_fed(cases[i][0]);
        assert_events(cases[i][1]);
    }
}

static void hincrbyfloat_feeds_its_result(UNUSED void **state) {
    run("HSET h f 10.5");
    run("HINCRBYFLOAT h f 0.25");
    assert_fed("HSET h f 10.75");
    assert_events("hincrbyfloat h");
}

static void a_write_that_changes_nothing_leaves_no_trace(UNUSED void **state) {
    static const char *const commands[] = {
        "HSETNX h f 1",   "HDEL h other",       "HDEL absent f",          "HINCRBY h f 1",
        "HSET h f 1 odd", "HINCRBYFLOAT h f 1", "HINCRBYFLOAT new f inf",
    };
    run("HSET h f text");
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        run(commands[i]);
        assert_no_effect();
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        COMMAND_TEST(each_write_is_fed_and_announced_once),
        COMMAND_TEST(hincrbyfloat_feeds_its_result),
        COMMAND_TEST(a_write_that_changes_nothing_leaves_no_trace),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
