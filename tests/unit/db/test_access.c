#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/clock.h"
#include "db/access.h"

enum { MINUTE_MS = 60000, DAY_MS = 86400000 };

static int64_t now_ms = INT64_C(1800000000000);

static int64_t fake_us(void) {
    return now_ms * 1000;
}

static void pass_ms(int64_t ms) {
    now_ms += ms;
    clock_refresh();
}

static void use_policy(EvictionPolicy policy) {
    static const ClockSource source = {fake_us, fake_us};
    clock_set_source(&source);
    config = (Config){.maxmemory_policy = (int)policy, .lfu_log_factor = 10, .lfu_decay_time = 1};
}

static void idle_time_is_right_across_the_wrap_of_the_clock(UNUSED void **state) {
    const int64_t gap = INT64_C(90) * DAY_MS;
    for (int round = 0; round < 10; round++) {
        use_policy(round % 2 ? EVICT_ALLKEYS_LRU : EVICT_ALLKEYS_LFU);
        uint32_t access = access_first();
        pass_ms(gap);
        assert_int_equal(access_idle_ms(access), gap);
        assert_int_equal(access_frequency(access), 0);
        assert_int_equal(access_idle_ms(access_again(access)), 0);
    }
}

static void the_counter_is_logarithmic_and_stops_at_the_top(UNUSED void **state) {
    use_policy(EVICT_ALLKEYS_LFU);
    uint32_t access = access_first();
    for (int uses = 1; uses <= 1000000; uses++) {
        access = access_again(access);
        if (uses == 1000) assert_in_range(access_frequency(access), 14, 25);
        if (uses == 100000) assert_in_range(access_frequency(access), 125, 165);
    }
    assert_int_equal(access_frequency(access), 255);
}

static void the_counter_decays_as_the_option_says(UNUSED void **state) {
    use_policy(EVICT_VOLATILE_LFU);
    uint32_t access = access_with_frequency(100);
    pass_ms(INT64_C(30) * MINUTE_MS);
    assert_int_equal(access_frequency(access), 70);
    config.lfu_decay_time = 10;
    assert_int_equal(access_frequency(access), 97);
    config.lfu_decay_time = 0;
    assert_int_equal(access_frequency(access), 100);
}

static void a_key_from_before_lfu_counts_as_new_at_its_last_use(UNUSED void **state) {
    use_policy(EVICT_ALLKEYS_LRU);
    uint32_t access = access_first();
    pass_ms(INT64_C(2) * MINUTE_MS);
    use_policy(EVICT_ALLKEYS_LFU);
    assert_int_equal(access_frequency(access), 3);
    assert_int_equal(access_frequency(access_again(access)), 4);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(idle_time_is_right_across_the_wrap_of_the_clock),
        cmocka_unit_test(the_counter_is_logarithmic_and_stops_at_the_top),
        cmocka_unit_test(the_counter_decays_as_the_option_says),
        cmocka_unit_test(a_key_from_before_lfu_counts_as_new_at_its_last_use),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
