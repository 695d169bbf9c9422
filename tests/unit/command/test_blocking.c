/* Waiting, with a host that has no sockets and a command that can turn a ready key down. */
#include "harness.h"

#include "command/blocking.h"
#include "value/string.h"

typedef struct Guest {
    Session session;
    Reply reply;
    bool paused, left;
} Guest;

static Guest guests[3];
static int64_t wake_ms;

static Guest *guest_of(Session *session) {
    return CONTAINER_OF(session, Guest, session);
}

static void pause_guest(Session *session) {
    guest_of(session)->paused = true;
}

static void resume_guest(Session *session) {
    guest_of(session)->paused = false;
}

static bool guest_has_left(Session *session) {
    return guest_of(session)->left;
}

static void wake_by(int64_t monotonic_ms) {
    wake_ms = monotonic_ms;
}

/* TAKE key value timeout: waits until the key holds that string, and deletes it. */
static void take(Call *call) {
    int64_t timeout_ms;
    Key key;
    if (!call_timeout(call, 3, &timeout_ms) || !call_write(call, 1, TYPE_STRING, &key)) return;
    if (key.object && slice_equal(string_get(key.object), call->argv[2])) {
        key_delete(&key);
        key_changed(&key, EVENT_GENERIC, "del");
        CALL_FEED(call, SLICE("DEL"), key.name);
        reply_ok(call->reply);
    } else if (!call_block(call, 1, 1, TYPE_STRING, timeout_ms)) {
        reply_null(call->reply);
    }
}

static int start(void **state) {
    static const CommandSpec specs[] = {{"take", take, 4, CMD_WRITE | CMD_BLOCKING, ONE_KEY}};
    static const CommandFamily family = COMMAND_FAMILY("string", specs);
    static const BlockingHost host = {pause_guest, resume_guest, guest_has_left, wake_by};
    harness_start(state);
    registry_add(&family);
    blocking_set_host(&host);
    for (Guest *guest = guests; guest < guests + COUNT_OF(guests); guest++) {
        *guest = (Guest){0};
        session_init(&guest->session, &guest->reply);
        guest->session.connected = true;
    }
    return 0;
}

static int stop(void **state) {
    for (Guest *guest = guests; guest < guests + COUNT_OF(guests); guest++) {
        session_destroy(&guest->session);
        reply_clear(&guest->reply);
    }
    assert_int_equal(blocking_waiter_count(), 0);
    assert_null(db_at(0)->interests);
    return harness_stop(state);
}

#define BLOCKING_TEST(test) cmocka_unit_test_setup_teardown(test, start, stop)

static void wait_for(Guest *guest, const char *value, const char *timeout) {
    const Slice argv[] = {SLICE("TAKE"), SLICE("k"), slice_of(value), slice_of(timeout)};
    dispatch_request(&guest->session, argv, COUNT_OF(argv));
}

static void assert_waits(const Guest *guest) {
    assert_true(guest->paused);
    assert_int_equal(reply_pending(&guest->reply), 0);
}

static void assert_answered(const Guest *guest, const char *resp) {
    struct iovec part;
    assert_false(guest->paused);
    assert_int_equal(reply_peek(&guest->reply, &part, 1), 1);
    assert_int_equal(part.iov_len, strlen(resp));
    assert_memory_equal(part.iov_base, resp, part.iov_len);
}

static void pass_ms(int64_t millis) {
    advance_ms(millis);
    blocking_time_out();
}

static void a_waiter_is_fed_after_the_transaction_that_woke_it(UNUSED void **state) {
    wait_for(&guests[0], "v", "0");
    run("MULTI");
    run("SET k v");
    run("EXISTS k");
    run("EXEC");
    assert_reply("*2\r\n+OK\r\n:1\r\n");
    assert_fed("MULTI; SET k v; EXEC; DEL k");
    assert_answered(&guests[0], "+OK\r\n");
    assert_int_equal(registry_find(SLICE("take"))->counters.calls, 1);
}

static void one_that_waits_again_keeps_its_place(UNUSED void **state) {
    wait_for(&guests[0], "rare", "0");
    wait_for(&guests[1], "common", "0");
    wait_for(&guests[2], "rare", "0");
    run("SET k common");
    assert_waits(&guests[0]);
    assert_answered(&guests[1], "+OK\r\n");
    run("SET k rare");
    assert_answered(&guests[0], "+OK\r\n");
    assert_waits(&guests[2]);
}

static void one_that_waits_again_keeps_its_deadline(UNUSED void **state) {
    wait_for(&guests[0], "v", "0.5");
    pass_ms(400);
    run("SET k other");
    pass_ms(100);
    assert_waits(&guests[0]);
    pass_ms(1);
    assert_answered(&guests[0], "*-1\r\n");
}

static void the_timer_follows_the_earliest_deadline(UNUSED void **state) {
    wait_for(&guests[0], "v", "2");
    wait_for(&guests[1], "v", "0.0001");
    wait_for(&guests[2], "v", "9000000000000000");
    assert_int_equal(wake_ms, START_MS + 2);
    pass_ms(2);
    assert_answered(&guests[1], "*-1\r\n");
    assert_int_equal(wake_ms, START_MS + 2001);
    pass_ms(1000000);
    assert_answered(&guests[0], "*-1\r\n");
    assert_waits(&guests[2]);
}

static void one_that_has_left_takes_nothing(UNUSED void **state) {
    wait_for(&guests[0], "v", "1");
    wait_for(&guests[1], "v", "1");
    guests[0].left = true;
    run("SET k v");
    assert_answered(&guests[1], "+OK\r\n");
    assert_int_equal(reply_pending(&guests[0].reply), 0);
    assert_int_equal(blocking_waiter_count(), 0);
}

static void a_wait_can_be_interrupted(UNUSED void **state) {
    wait_for(&guests[0], "v", "1");
    wait_for(&guests[1], "v", "0");
    assert_true(blocking_interrupt(&guests[0].session, "UNBLOCKED by hand"));
    assert_true(blocking_interrupt(&guests[1].session, NULL));
    assert_false(blocking_interrupt(&guests[1].session, NULL));
    pass_ms(2000);
    assert_answered(&guests[0], "-UNBLOCKED by hand\r\n");
    assert_answered(&guests[1], "*-1\r\n");
}

static void a_session_with_no_connection_does_not_wait(UNUSED void **state) {
    run("TAKE k v 0");
    assert_reply("$-1\r\n");
}

static void bad_timeouts_are_refused(UNUSED void **state) {
    run("TAKE k v soon");
    assert_reply("-ERR timeout is not a float or out of range\r\n");
    run("TAKE k v -0.5");
    assert_reply("-ERR timeout is negative\r\n");
    run("TAKE k v -9223372036854775808");
    assert_reply("-ERR timeout is negative\r\n");
    run("TAKE k v 9223372036854775");
    assert_reply("-ERR timeout is out of range\r\n");
    run("TAKE k v inf");
    assert_reply("-ERR timeout is out of range\r\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        BLOCKING_TEST(a_waiter_is_fed_after_the_transaction_that_woke_it),
        BLOCKING_TEST(one_that_waits_again_keeps_its_place),
        BLOCKING_TEST(one_that_waits_again_keeps_its_deadline),
        BLOCKING_TEST(the_timer_follows_the_earliest_deadline),
        BLOCKING_TEST(one_that_has_left_takes_nothing),
        BLOCKING_TEST(a_wait_can_be_interrupted),
        BLOCKING_TEST(a_session_with_no_connection_does_not_wait),
        BLOCKING_TEST(bad_timeouts_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
