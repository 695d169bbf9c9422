/* What SORT announces and feeds. tests/integration/test_sort.py has its replies. */
#include "harness.h"

static void only_store_has_an_effect(UNUSED void **state) {
    run("SADD s 2 1");
    run("SORT s");
    assert_no_effect();
    run("SORT none STORE out");
    assert_no_effect();
    run("SORT s STORE out");
    assert_events("sortstore out");
    assert_fed("SORT s STORE out");
    run("SORT s LIMIT 0 0 STORE out");
    assert_events("del out");
}

static void a_key_that_expires_is_fed_first(UNUSED void **state) {
    run("RPUSH l a b a");
    run("SET w:a 5 PX 10");
    run("SET w:b 1");
    advance_ms(11);
    run("SORT l BY w:* GET w:* STORE l");
    assert_fed("DEL w:a; SORT l BY w:* GET w:* STORE l");
    run("LRANGE l 0 -1");
    assert_reply("*3\r\n$0\r\n\r\n$0\r\n\r\n$1\r\n1\r\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        COMMAND_TEST(only_store_has_an_effect),
        COMMAND_TEST(a_key_that_expires_is_fed_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
