/* Under a clock that only the commands move, every figure is exact. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/clock.h"
#include "base/number.h"
#include "command/dispatch.h"
#include "command/timing.h"

enum { SLOW_US = 1000 };

static int64_t now_us;
static Session session;
static Reply reply;

static struct {
    int readings, calls_alone, stretches;
    int64_t last_alone_us;
    bool wants_all;
} seen;

static int64_t unix_us(void) {
    return now_us;
}

static int64_t monotonic_us(void) {
    seen.readings++;
    return now_us;
}

static bool wants_every_call(void) {
    return seen.wants_all;
}

static bool ran_alone(const Call *call UNUSED, int64_t ns) {
    seen.calls_alone++;
    seen.last_alone_us = ns / 1000;
    return false;
}

static bool ran_stretch(int64_t ns) {
    seen.stretches++;
    return ns / 1000 >= SLOW_US;
}

static void take_time(Call *call) {
    int64_t us = 0;
    assert_true(parse_int(call->argv[1], &us));
    now_us += us;
}

static void reply_at_length(Call *call) {
    timing_single_out();
    take_time(call);
}

static const CommandSpec specs[] = {
    {"quick", take_time, -2, CMD_FAST},
    {"brief", take_time, -2, CMD_BRIEF},
    {"slow", take_time, -2, 0},
    {"wordy", reply_at_length, -2, CMD_FAST},
};

static int set_up(void **state UNUSED) {
    static const ClockSource source = {unix_us, monotonic_us};
    static const TimingObserver observer = {wants_every_call, ran_alone, ran_stretch};
    static const CommandFamily family = COMMAND_FAMILY("test", specs);
    clock_set_source(&source);
    timing_set_observer(&observer);
    registry_add(&family);
    databases_create(1);
    session_init(&session, &reply);
    memset(&seen, 0, sizeof seen);
    timing_begin_batch(2);
    return 0;
}

static int tear_down(void **state UNUSED) {
    timing_end_batch();
    session_destroy(&session);
    databases_free();
    registry_clear();
    return 0;
}

static void run_sized(const char *name, const char *us, size_t size) {
    const Slice argv[] = {slice_of(name), slice_of(us)};
    Call call;
    dispatch_prepare(&call, &session, argv, COUNT_OF(argv));
    call.size = size;
    dispatch(&call);
}

static void run(const char *name, const char *us) {
    run_sized(name, us, 32);
}

static void expect_counters(const char *name, uint64_t calls, uint64_t us) {
    const CommandCounters *counters = &registry_find(slice_of(name))->counters;
    assert_int_equal(counters->calls, calls);
    assert_int_equal(counters->ns, us * 1000);
}

static void brief_calls_share_two_readings(void **state UNUSED) {
    for (int i = 0; i < 10; i++) {
        run("quick", "1");
        run("quick", "1");
        run("brief", "4");
    }
    timing_end_batch();
    assert_int_equal(seen.readings, 2);
    expect_counters("quick", 20, 40);
    expect_counters("brief", 10, 20);
}

static void a_slow_command_keeps_its_own_time(void **state UNUSED) {
    run("quick", "1");
    run("slow", "5000");
    run("quick", "3");
    timing_end_batch();
    assert_int_equal(seen.last_alone_us, 5000);
    expect_counters("quick", 2, 4);
    expect_counters("slow", 1, 5000);
}

static void a_large_request_is_timed_alone(void **state UNUSED) {
    run("quick", "1");
    run_sized("brief", "5000", 1 << 20);
    assert_int_equal(seen.last_alone_us, 5000);
    expect_counters("quick", 1, 1);
}

static void a_large_reply_leaves_its_stretch(void **state UNUSED) {
    run("quick", "1");
    run("wordy", "5000");
    run("wordy", "7000");
    assert_int_equal(seen.last_alone_us, 7000);
    expect_counters("quick", 1, 1);
    expect_counters("wordy", 2, 12000);
}

static void a_pause_is_charged_to_nobody(void **state UNUSED) {
    run("quick", "1");
    timing_pause();
    now_us += 5000;
    assert_int_equal(timing_resume(), 5000 * 1000);
    run("slow", "2");
    expect_counters("quick", 1, 1);
    expect_counters("slow", 1, 2);
}

static void the_observer_may_want_every_call(void **state UNUSED) {
    seen.wants_all = true;
    timing_begin_batch(2);
    run("quick", "1");
    run("quick", "2");
    assert_int_equal(seen.calls_alone, 2);
    assert_int_equal(seen.stretches, 0);
}

static void a_slow_stretch_blames_nobody_but_a_repeat_is_caught(void **state UNUSED) {
    run("brief", "5000");
    run("quick", "1");
    timing_end_batch();
    assert_int_equal(seen.calls_alone, 0);

    timing_begin_batch(2);
    run("quick", "1");
    run("brief", "5000");
    assert_int_equal(seen.last_alone_us, 5000);

    for (int i = 0; i < 20000; i++) run("quick", "0");
    assert_in_range(seen.calls_alone, 1000, 19000);
}

int main(void) {
#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        TEST(brief_calls_share_two_readings),
        TEST(a_slow_command_keeps_its_own_time),
        TEST(a_large_request_is_timed_alone),
        TEST(a_large_reply_leaves_its_stretch),
        TEST(a_pause_is_charged_to_nobody),
        TEST(the_observer_may_want_every_call),
        TEST(a_slow_stretch_blames_nobody_but_a_repeat_is_caught),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
