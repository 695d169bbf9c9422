/* What set commands announce and feed. tests/integration/test_sets.py has their replies. */
#include "harness.h"

static void only_a_change_has_an_effect(UNUSED void **state) {
    run("SADD s a");
    assert_fed("SADD s a");
    assert_events("sadd s");
    static const char *const idle[] = {
        "SADD s a",    "SREM s b",    "SPOP s 0",    "SPOP none",
        "SPOP none 2", "SMOVE s t b", "SMOVE s s a", "SINTERSTORE t s none"};
    for (size_t i = 0; i < COUNT_OF(idle); i++) {
        run(idle[i]);
        assert_no_effect();
    }
    run("SREM s a");
    assert_events("srem s; del s");
}

static void spop_feeds_what_it_took(UNUSED void **state) {
    run("SADD s a");
    run("SPOP s");
    assert_fed("SREM s a");
    assert_events("spop s; del s");

    run("SADD s a b");
    run("SPOP s 2");
    assert_fed("DEL s");
    assert_events("spop s; del s");

    run("SADD s a b c");
    run("SPOP s 2");
    char expected[] = "MULTI; SREM s ?; SREM s ?; EXEC";
    *strchr(expected, '?') = harness.replied.data[strlen("*2\r\n$1\r\n")];
    *strchr(expected, '?') = harness.replied.data[strlen("*2\r\n$1\r\n?\r\n$1\r\n")];
    assert_fed(expected);
    assert_events("spop s");
}

static void smove_announces_both_sets(UNUSED void **state) {
    run("SADD s a b");
    run("SADD t b");
    run("SMOVE s t b");
    assert_events("srem s");
    run("SMOVE s t a");
    assert_events("srem s; del s; sadd t");
    assert_fed("SMOVE s t a");
}

static void a_store_announces_its_name_or_a_deletion(UNUSED void **state) {
    run("SADD s a");
    run("SINTERSTORE t s");
    assert_events("sinterstore t");
    run("SUNIONSTORE t s");
    assert_events("sunionstore t");
    run("SDIFFSTORE t s");
    assert_events("sdiffstore t");
    run("SDIFFSTORE t s s");
    assert_events("del t");
    assert_fed("DEL t");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        COMMAND_TEST(only_a_change_has_an_effect),
        COMMAND_TEST(spop_feeds_what_it_took),
        COMMAND_TEST(smove_announces_both_sets),
        COMMAND_TEST(a_store_announces_its_name_or_a_deletion),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
