#include "harness.h"

#include "db/expiry.h"

static void every_form_feeds_an_absolute_deadline(UNUSED void **state) {
    const char *commands[] = {"EXPIRE k 5 NX", "PEXPIRE k 5000 XX", "EXPIREAT k 1005",
                              "pexpireat k 1005000"};
    run("SET k v");
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        run(commands[i]);
        assert_reply(":1\r\n");
        assert_fed("PEXPIREAT k 1005000");
        assert_events("expire k");
        assert_changes(1);
    }
    run("PERSIST k");
    assert_fed("PERSIST k");
    assert_events("persist k");
}

static void a_past_deadline_is_a_deletion(UNUSED void **state) {
    const char *commands[] = {"EXPIRE k 0", "PEXPIRE k -1", "EXPIREAT k 1000",
                              "PEXPIREAT k -9223372036854775808"};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        run("SET k v");
        run(commands[i]);
        assert_reply(":1\r\n");
        assert_fed("DEL k");
        assert_events("del k");
    }
}

static void unmet_conditions_have_no_effect(UNUSED void **state) {
    const char *commands[] = {"EXPIRE none 5", "EXPIRE k 5 XX", "EXPIRE k 5 GT", "PERSIST k"};
    run("SET k v");
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        run(commands[i]);
        assert_reply(":0\r\n");
        assert_no_effect();
    }
}

static void time_left_rounds_to_the_nearest_second(UNUSED void **state) {
    run("SET k v PX 1500");
    run("TTL k");
    assert_reply(":2\r\n");
    advance_ms(1);
    run("TTL k");
    assert_reply(":1\r\n");
    run("PTTL k");
    assert_reply(":1499\r\n");
    advance_ms(1500);
    run("PTTL k");
    assert_reply(":-2\r\n");
    assert_fed("DEL k");
}

static void a_replay_keeps_keys_whose_deadlines_have_passed(UNUSED void **state) {
    expiry_suspend(true);
    run("SET a 1 PXAT 5");
    run("INCR a");
    run("SET b 1");
    run("PEXPIREAT b -9223372036854775808");
    run("MGET a b");
    expiry_suspend(false);
    assert_reply("*2\r\n$1\r\n2\r\n$1\r\n1\r\n");
    run("MGET a b");
    assert_reply("*2\r\n$-1\r\n$-1\r\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        COMMAND_TEST(every_form_feeds_an_absolute_deadline),
        COMMAND_TEST(a_past_deadline_is_a_deletion),
        COMMAND_TEST(unmet_conditions_have_no_effect),
        COMMAND_TEST(time_left_rounds_to_the_nearest_second),
        COMMAND_TEST(a_replay_keeps_keys_whose_deadlines_have_passed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
