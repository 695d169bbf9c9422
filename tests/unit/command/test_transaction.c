#include "harness.h"

#define ABORTED "-EXECABORT Transaction discarded because of previous errors.\r\n"

static void exec_feeds_its_writes_as_one_unit(UNUSED void **state) {
    run("MULTI");
    run("SET a 1 EX 1");
    assert_no_effect();
    run("GET a");
    run("DEL a");
    run("EXEC");
    assert_reply("*3\r\n+OK\r\n$1\r\n1\r\n:1\r\n");
    assert_fed("MULTI; SET a 1 PXAT 1001000; DEL a; EXEC");
}

static void exec_without_writes_feeds_nothing(UNUSED void **state) {
    run("MULTI");
    run("GET a");
    run("EXEC");
    assert_reply("*1\r\n$-1\r\n");
    assert_no_effect();
}

static void assert_exec_runs(bool runs) {
    run("MULTI");
    run("EXEC");
    assert_reply(runs ? "*0\r\n" : "*-1\r\n");
}

static void a_watched_key_that_is_due_aborts_before_its_removal(UNUSED void **state) {
    run("SET k v PX 10");
    run("WATCH k");
    advance_ms(10);
    assert_exec_runs(true);
    run("WATCH k");
    advance_ms(1);
    assert_exec_runs(false);
    assert_int_equal(db_size(db_at(0)), 1);
}

static void a_watched_key_that_expiry_removes_aborts(UNUSED void **state) {
    run("SET k v PX 10");
    run("WATCH k");
    advance_ms(11);
    run("WATCH k");
    assert_int_equal(db_size(db_at(0)), 0);
    assert_exec_runs(false);
}

static void a_key_that_was_due_when_watched_does_not_abort(UNUSED void **state) {
    run("SET k v PX 10");
    advance_ms(11);
    run("WATCH k");
    run("DEL k");
    assert_exec_runs(true);
}

static void swapping_in_a_due_key_does_not_abort(UNUSED void **state) {
    run("SET k v PX 10");
    advance_ms(11);
    run("SELECT 1");
    run("WATCH k");
    run("SWAPDB 0 1");
    assert_exec_runs(true);
}

static void watching_again_holds_nothing_more(UNUSED void **state) {
    run("WATCH a b a");
    run("WATCH b");
    assert_int_equal(dict_count(harness.session.watched.watches), 2);
    run("UNWATCH");
    assert_null(db_at(0)->interests);
}

static void only_a_connection_has_its_queue_limited(UNUSED void **state) {
    config.client_query_buffer_limit = 1;
    run("MULTI");
    run("PING");
    assert_reply("+QUEUED\r\n");
    harness.session.connected = true;
    run("PING");
    assert_reply("-ERR the transaction exceeds client-query-buffer-limit\r\n");
    run("EXEC");
    assert_reply(ABORTED);
}

/* ---- Gates ---- */

static bool refuse_growth(Call *call, unsigned flags) {
    return !(flags & CMD_GROWS) || dispatch_refuse(call, "OOM full");
}

static bool refuse_while_loading(Call *call, unsigned flags) {
    return (flags & CMD_LOADING) || dispatch_refuse(call, "LOADING wait");
}

static bool hold_everything(UNUSED Call *call, UNUSED unsigned flags) {
    return false;
}

static int start_connected(void **state) {
    harness_start(state);
    harness.session.connected = true;
    return 0;
}

static int clear_gates(void **state) {
    for (GateSlot slot = 0; slot < GATE_SLOTS; slot++) dispatch_clear_gate(slot);
    return harness_stop(state);
}

#define GATE_TEST(test) cmocka_unit_test_setup_teardown(test, start_connected, clear_gates)

static void gates_are_asked_in_the_order_of_their_slots(UNUSED void **state) {
    dispatch_set_gate(GATE_LOADING, SESSION_ANY, refuse_while_loading);
    dispatch_set_gate(GATE_MEMORY, SESSION_ANY, refuse_growth);
    run("SET k");
    assert_reply("-ERR wrong number of arguments for 'set' command\r\n");
    run("SET k v");
    assert_reply("-OOM full\r\n");
    dispatch_clear_gate(GATE_MEMORY);
    run("SET k v");
    assert_reply("-LOADING wait\r\n");
    assert_no_effect();
    dispatch_clear_gate(GATE_LOADING);
    run("SET k v");
    assert_reply("+OK\r\n");
}

static void a_gate_sees_only_connected_sessions_in_its_modes(UNUSED void **state) {
    dispatch_set_gate(GATE_MEMORY, SESSION_IN_MULTI, refuse_growth);
    run("SET k v");
    assert_reply("+OK\r\n");
    run("MULTI");
    run("SET k v");
    assert_reply("-OOM full\r\n");
    harness.session.connected = false;
    run("SET k v");
    assert_reply("+QUEUED\r\n");
    run("EXEC");
    assert_reply(ABORTED);
}

static void exec_is_judged_by_its_queue(UNUSED void **state) {
    run("MULTI");
    run("SET k v");
    run("GET k");
    dispatch_set_gate(GATE_MEMORY, SESSION_ANY, refuse_growth);
    run("EXEC");
    assert_reply("-EXECABORT Transaction discarded because of: OOM full\r\n");
    run("MULTI");
    run("GET k");
    run("EXEC");
    assert_reply("*1\r\n$-1\r\n");
}

static void exec_has_a_permission_only_if_its_whole_queue_has(UNUSED void **state) {
    run("MULTI");
    run("UNWATCH");
    run("GET k");
    dispatch_set_gate(GATE_LOADING, SESSION_ANY, refuse_while_loading);
    run("EXEC");
    assert_reply("-EXECABORT Transaction discarded because of: LOADING wait\r\n");
    run("MULTI");
    run("UNWATCH");
    run("EXEC");
    assert_reply("*1\r\n+OK\r\n");
}

static void a_held_exec_keeps_its_transaction(UNUSED void **state) {
    run("MULTI");
    run("SET k v");
    dispatch_set_gate(GATE_PAUSE, SESSION_ANY, hold_everything);
    run("EXEC");
    assert_reply("");
    dispatch_clear_gate(GATE_PAUSE);
    run("EXEC");
    assert_reply("*1\r\n+OK\r\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        COMMAND_TEST(exec_feeds_its_writes_as_one_unit),
        COMMAND_TEST(exec_without_writes_feeds_nothing),
        COMMAND_TEST(a_watched_key_that_is_due_aborts_before_its_removal),
        COMMAND_TEST(a_watched_key_that_expiry_removes_aborts),
        COMMAND_TEST(a_key_that_was_due_when_watched_does_not_abort),
        COMMAND_TEST(swapping_in_a_due_key_does_not_abort),
        COMMAND_TEST(watching_again_holds_nothing_more),
        COMMAND_TEST(only_a_connection_has_its_queue_limited),
        GATE_TEST(gates_are_asked_in_the_order_of_their_slots),
        GATE_TEST(a_gate_sees_only_connected_sessions_in_its_modes),
        GATE_TEST(exec_is_judged_by_its_queue),
        GATE_TEST(exec_has_a_permission_only_if_its_whole_queue_has),
        GATE_TEST(a_held_exec_keeps_its_transaction),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
