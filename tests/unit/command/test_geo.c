#include "harness.h"

static void only_real_changes_are_fed(void **state UNUSED) {
    run("GEOADD k XX 1 2 a");
    assert_no_effect();
    run("GEOADD k 1 2 a 1 90 b");
    assert_no_effect();
    run("GEOADD k 1 2 a");
    assert_fed("GEOADD k 1 2 a");
    assert_events("zadd k");
    run("GEOADD k 1 2 a");
    assert_no_effect();
    run("GEORADIUS k 1 2 5 km");
    assert_no_effect();
}

static void a_stored_search_announces_its_destination(void **state UNUSED) {
    run("GEOADD k 1 2 a");
    run("GEORADIUSBYMEMBER k a 5 km STORE out");
    assert_fed("GEORADIUSBYMEMBER k a 5 km STORE out");
    assert_events("georadiusstore out");
    run("GEOSEARCHSTORE out k FROMMEMBER a BYBOX 1 1 m");
    assert_events("geosearchstore out");
    run("GEORADIUS k 50 50 5 km STORE out");
    assert_events("del out");
    run("GEORADIUS k 50 50 5 km STORE out");
    assert_no_effect();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        COMMAND_TEST(only_real_changes_are_fed),
        COMMAND_TEST(a_stored_search_announces_its_destination),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
