/* What the string commands feed and announce. Their replies are tested in tests/integration. */
#include "harness.h"

static void set_feeds_an_absolute_deadline(UNUSED void **state) {
    const char *commands[] = {"SET k v EX 5",         "SET k v px 5000",     "SET k v EXAT 1005",
                              "SET k v PXAT 1005000", "SET k v XX GET EX 5", "SETEX k 5 v",
                              "PSETEX k 5000 v"};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        run(commands[i]);
        assert_fed("SET k v PXAT 1005000");
        assert_events("set k; expire k");
        assert_changes(1);
    }
}

static void set_feeds_no_conditions(UNUSED void **state) {
    const char *commands[] = {"SET k v NX", "SET k v", "SET k v XX GET", "GETSET k v"};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        run(commands[i]);
        assert_fed("SET k v");
        assert_events("set k");
    }
    run("SET k w GET KEEPTTL");
    assert_fed("SET k w KEEPTTL");
    assert_events("set k");
}

static void set_with_a_past_deadline_is_a_deletion(UNUSED void **state) {
    run("SET k v");
    run("SET k w GET PXAT 999999");
    assert_reply("$1\r\nv\r\n");
    assert_fed("DEL k");
    assert_events("del k");
    run("SET k w EXAT 1");
    assert_reply("+OK\r\n");
    assert_no_effect();
}

static void getex_and_getdel_feed_only_their_change(UNUSED void **state) {
    run("SET k v");
    run("GETEX k EX 5");
    assert_fed("PEXPIREAT k 1005000");
    assert_events("expire k");
    run("GETEX k PERSIST");
    assert_fed("PERSIST k");
    assert_events("persist k");

    const char *deletions[] = {"GETEX k PXAT 1", "GETDEL k"};
    for (size_t i = 0; i < COUNT_OF(deletions); i++) {
        run("SET k v");
        run(deletions[i]);
        assert_reply("$1\r\nv\r\n");
        assert_fed("DEL k");
        assert_events("del k");
    }
}

static void incrbyfloat_feeds_its_result(UNUSED void **state) {
    run("SET k 10.5");
    run("INCRBYFLOAT k 0.25");
    assert_fed("SET k 10.75 KEEPTTL");
    assert_events("incrbyfloat k");
}

static void other_writes_are_fed_as_they_came(UNUSED void **state) {
    const char *cases[][2] = {
        {"SETNX a 1", "set a"},
        {"MSET a 1 b 2", "set a; set b"},
        {"MSETNX c 1 d 2", "set c; set d"},
        {"INCR a", "incrby a"},
        {"DECRBY a 5", "incrby a"},
        {"APPEND a 0", "append a"},
        {"SETRANGE e 2 x", "setrange e"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        run(cases[i][0]);
        assert_fed(cases[i][0]);
        assert_events(cases[i][1]);
    }
}

static void refusals_and_idle_writes_have_no_effect(UNUSED void **state) {
    const char *commands[] = {"SET k w NX",
                              "SET none w XX",
                              "SET k w EX 0",
                              "SETNX k w",
                              "MSETNX none w k w",
                              "MSET k w none",
                              "GETEX k",
                              "GETEX k PERSIST",
                              "GETEX none EX 5",
                              "GETDEL none",
                              "INCR k",
                              "INCRBYFLOAT none inf",
                              "SETRANGE k 5 ''",
                              "SETRANGE none 536870912 x"};
    run("SET k v");
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        run(commands[i]);
        assert_no_effect();
    }
}

static void a_write_to_a_due_key_feeds_its_deletion_first(UNUSED void **state) {
    run("SET k 41 PX 10");
    advance_ms(11);
    run("INCR k");
    assert_reply(":1\r\n");
    assert_fed("DEL k; INCR k");

    run("PEXPIRE k 10");
    advance_ms(11);
    run("SET k v XX EX 5");
    assert_reply("$-1\r\n");
    assert_fed("DEL k");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        COMMAND_TEST(set_feeds_an_absolute_deadline),
        COMMAND_TEST(set_feeds_no_conditions),
        COMMAND_TEST(set_with_a_past_deadline_is_a_deletion),
        COMMAND_TEST(getex_and_getdel_feed_only_their_change),
        COMMAND_TEST(incrbyfloat_feeds_its_result),
        COMMAND_TEST(other_writes_are_fed_as_they_came),
        COMMAND_TEST(refusals_and_idle_writes_have_no_effect),
        COMMAND_TEST(a_write_to_a_due_key_feeds_its_deletion_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
