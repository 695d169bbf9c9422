#include "harness.h"

static void only_real_changes_are_fed(void **state UNUSED) {
    run("SETBIT k 7 0");
    assert_fed("SETBIT k 7 0");
    assert_events("setbit k");
    run("SETBIT k 7 0");
    assert_no_effect();
    run("BITFIELD k SET u8 0 0 OVERFLOW FAIL INCRBY u8 0 256");
    assert_reply("*2\r\n:0\r\n$-1\r\n");
    assert_no_effect();
    run("BITFIELD k SET u8 0 1 SET u8 0 x");
    assert_no_effect();
    run("BITFIELD k INCRBY u8 0 1");
    assert_events("setbit k");
}

static void a_failed_step_that_extends_the_string_is_fed(void **state UNUSED) {
    run("BITFIELD k OVERFLOW FAIL SET u8 8 256");
    assert_fed("BITFIELD k OVERFLOW FAIL SET u8 8 256");
    run("STRLEN k");
    assert_reply(":2\r\n");
}

static void bitop_sets_or_deletes(void **state UNUSED) {
    run("SET k v");
    run("BITOP NOT out k");
    assert_events("set out");
    run("BITOP NOT out absent");
    assert_events("del out");
    run("BITOP NOT out absent");
    assert_no_effect();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        COMMAND_TEST(only_real_changes_are_fed),
        COMMAND_TEST(a_failed_step_that_extends_the_string_is_fed),
        COMMAND_TEST(bitop_sets_or_deletes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
