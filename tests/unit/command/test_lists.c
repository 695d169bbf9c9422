/* What list commands feed and announce. tests/integration/test_lists.py checks their replies. */
#include "harness.h"

typedef struct Effect {
    const char *command, *fed, *events;
} Effect;

static void assert_effects(const Effect *effects, size_t count) {
    for (size_t i = 0; i < count; i++) {
        run(effects[i].command);
        assert_fed(effects[i].fed ? effects[i].fed : effects[i].command);
        assert_events(effects[i].events);
    }
}

static void test_plain_writes_feed_as_they_came(UNUSED void **state) {
    static const Effect effects[] = {
        {"RPUSH k a b c d", NULL, "rpush k"},
        {"LPUSHX k e f", NULL, "lpush k"},
        {"LSET k 0 g", NULL, "lset k"},
        {"LINSERT k AFTER g h", NULL, "linsert k"},
        {"LREM k 0 h", NULL, "lrem k"},
        {"LPOP k 2", NULL, "lpop k"},
        {"RPOP k", NULL, "rpop k"},
        {"LTRIM k 1 -1", NULL, "ltrim k"},
        {"RPOPLPUSH k j", NULL, "lpush j; rpop k"},
        {"LMOVE k k LEFT RIGHT", NULL, "rpush k; lpop k"},
        {"LMOVE k j LEFT RIGHT", NULL, "rpush j; lpop k; del k"},
        {"LTRIM j 1 0", NULL, "ltrim j; del j"},
    };
    assert_effects(effects, COUNT_OF(effects));
}

static void test_blocking_and_multi_pops_feed_as_plain_ones(UNUSED void **state) {
    static const Effect effects[] = {
        {"RPUSH k a b c d e f g", NULL, "rpush k"},
        {"BLPOP none k 0", "LPOP k", "lpop k"},
        {"BRPOP none k 0", "RPOP k", "rpop k"},
        {"BLMOVE k j left right 0", "LMOVE k j LEFT RIGHT", "rpush j; lpop k"},
        {"BRPOPLPUSH k j 0", "RPOPLPUSH k j", "lpush j; rpop k"},
        {"LMPOP 2 none k LEFT", "LPOP k 1", "lpop k"},
        {"BLMPOP 0 2 none k RIGHT COUNT 9", "RPOP k 2", "rpop k; del k"},
    };
    assert_effects(effects, COUNT_OF(effects));
}

static void test_commands_that_change_nothing_leave_no_trace(UNUSED void **state) {
    static const char *const commands[] = {
        "LPUSHX none a",     "LPOP none",           "LPOP k 0",           "LREM k 0 b",
        "LSET k 1 b",        "LINSERT k AFTER b c", "LTRIM none 0 1",     "RPOPLPUSH none k",
        "LMPOP 1 none LEFT", "RPOPLPUSH k text",    "BRPOPLPUSH k text 0"};
    run("RPUSH k a");
    run("SET text a");
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        run(commands[i]);
        assert_no_effect();
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        COMMAND_TEST(test_plain_writes_feed_as_they_came),
        COMMAND_TEST(test_blocking_and_multi_pops_feed_as_plain_ones),
        COMMAND_TEST(test_commands_that_change_nothing_leave_no_trace),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
