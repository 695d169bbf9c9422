#include "harness.h"

static void only_real_changes_are_fed(void **state UNUSED) {
    run("PFADD k");
    assert_events("pfadd k");
    run("PFADD k a");
    assert_fed("PFADD k a");
    run("PFADD k a");
    assert_no_effect();
    run("PFMERGE out k");
    assert_events("pfadd out");
}

static void a_count_that_fills_the_cache_is_fed_with_no_event(void **state UNUSED) {
    run("PFADD k a b");
    run("PFCOUNT k k");
    assert_no_effect();
    run("PFCOUNT k");
    assert_fed("PFCOUNT k");
    assert_events("");
    run("PFCOUNT k");
    assert_reply(":2\r\n");
    assert_no_effect();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        COMMAND_TEST(only_real_changes_are_fed),
        COMMAND_TEST(a_count_that_fills_the_cache_is_fed_with_no_event),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
