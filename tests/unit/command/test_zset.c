/* What the sorted-set commands feed and announce. */
#include "harness.h"

static void test_adds_count_only_real_changes(UNUSED void **state) {
    run("ZADD z 1 a 2 b");
    assert_fed("ZADD z 1 a 2 b");
    assert_events("zadd z");
    run("ZINCRBY z 2 a");
    assert_fed("ZINCRBY z 2 a");
    assert_events("zincr z");
    run("ZADD z INCR inf b");
    assert_events("zincr z");

    const char *idle[] = {"ZADD z 3 a",      "ZADD z NX 9 a",      "ZADD z GT 1 a",
                          "ZADD z XX 1 new", "ZADD new XX 1 a",    "ZADD z 5 a bad b",
                          "ZINCRBY z 0 a",   "ZINCRBY z -inf b",   "ZREM z new",
                          "ZPOPMIN z 0",     "ZMPOP 1 absent MIN", "ZREMRANGEBYRANK z 5 9"};
    for (size_t i = 0; i < COUNT_OF(idle); i++) {
        run(idle[i]);
        assert_no_effect();
    }
}

static void test_pops_from_several_keys_feed_as_plain_pops(UNUSED void **state) {
    run("ZADD z 1 a 2 b 3 c 4 d 5 e 6 f");
    run("BZPOPMIN absent z 0");
    assert_fed("ZPOPMIN z");
    assert_events("zpopmin z");
    run("BZPOPMAX z 0");
    assert_fed("ZPOPMAX z");
    run("ZMPOP 2 absent z MIN COUNT 2");
    assert_fed("ZPOPMIN z 2");
    run("BZMPOP 0 1 z MAX COUNT 100");
    assert_fed("ZPOPMAX z 2");
    assert_events("zpopmax z; del z");
}

static void test_ranges_by_member_feed_by_rank(UNUSED void **state) {
    run("ZADD z 0 a 0 b 0 c 0 d 0 e");
    run("ZRANGESTORE copy z + - BYLEX REV LIMIT 1 2");
    assert_fed("ZRANGESTORE copy z 2 3");
    assert_events("zrangestore copy");
    run("ZRANGESTORE copy z [x + BYLEX");
    assert_fed("DEL copy");
    run("ZREMRANGEBYLEX z (a [c");
    assert_fed("ZREMRANGEBYRANK z 1 2");
    assert_events("zremrangebylex z");
}

static void test_removals_announce_an_emptied_set(UNUSED void **state) {
    run("ZADD z 1 a 2 b");
    run("ZREMRANGEBYRANK z 0 0");
    assert_events("zremrangebyrank z");
    run("ZREMRANGEBYSCORE z -inf inf");
    assert_fed("ZREMRANGEBYSCORE z -inf inf");
    assert_events("zremrangebyscore z; del z");
    run("ZADD z 1 a");
    run("ZREM z a b");
    assert_events("zrem z; del z");
}

static void test_stores_announce_their_name_or_a_deletion(UNUSED void **state) {
    run("ZADD z 1 a");
    run("ZUNIONSTORE out 1 z");
    assert_fed("ZUNIONSTORE out 1 z");
    assert_events("zunionstore out");
    run("ZINTERSTORE out 2 z out");
    assert_events("zinterstore out");
    run("ZDIFFSTORE out 1 z");
    assert_events("zdiffstore out");
    run("ZDIFFSTORE out 2 z z");
    assert_fed("DEL out");
    assert_events("del out");
    run("ZDIFFSTORE out 2 z z");
    assert_reply(":0\r\n");
    assert_no_effect();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        COMMAND_TEST(test_adds_count_only_real_changes),
        COMMAND_TEST(test_pops_from_several_keys_feed_as_plain_pops),
        COMMAND_TEST(test_ranges_by_member_feed_by_rank),
        COMMAND_TEST(test_removals_announce_an_emptied_set),
        COMMAND_TEST(test_stores_announce_their_name_or_a_deletion),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
