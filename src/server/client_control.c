#include "server/client_control.h"

#include "command/blocking.h"
#include "command/muting.h"
#include "server/client.h"
#include "server/pause.h"

static void client_reply(Call *call) {
    Slice mode = call->argv[2];
    if (slice_is(mode, "on")) {
        muting_set(call, MUTING_NONE);
        reply_ok(call->reply);
    } else if (slice_is(mode, "off")) {
        muting_set(call, MUTING_ALL);
    } else if (!slice_is(mode, "skip")) {
        reply_error(call->reply, ERR_SYNTAX);
    } else if (call->session->muting != MUTING_ALL) {
        muting_set(call, MUTING_NEXT);
    }
}

static bool read_pause_scope(Call *call, PauseScope *scope) {
    if (call->argc > 4) return call_fail(call, ERR_SYNTAX);
    if (call->argc == 3 || slice_is(call->argv[3], "all")) *scope = PAUSE_ALL;
    else if (slice_is(call->argv[3], "write")) *scope = PAUSE_WRITES;
    else return call_fail(call, "ERR CLIENT PAUSE mode must be WRITE or ALL");
    return true;
}

static void client_pause(Call *call) {
    PauseScope scope = PAUSE_NONE;
    int64_t duration_ms;
    if (!read_pause_scope(call, &scope) || !call_timeout_ms(call, 2, &duration_ms)) return;
    reply_ok(call->reply);
    if (call->session->connected) pause_begin(scope, duration_ms);
}

static void client_unpause(Call *call) {
    if (call->session->connected) pause_end();
    reply_ok(call->reply);
}

/* The error is NULL for TIMEOUT. */
static bool read_unblock_reason(Call *call, const char **error) {
    if (call->argc > 4) return call_fail(call, ERR_SYNTAX);
    if (call->argc == 3 || slice_is(call->argv[3], "timeout")) return true;
    *error = "UNBLOCKED client unblocked via CLIENT UNBLOCK";
    return slice_is(call->argv[3], "error") ||
           call_fail(call, "ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR");
}

static bool unblock(Client *client, const char *error) {
    if (!client->sync_wait) return blocking_interrupt(&client->session, error);
    sync_wait_interrupt(client->sync_wait, error);
    return true;
}

static void client_unblock(Call *call) {
    const char *error = NULL;
    int64_t id;
    if (!read_unblock_reason(call, &error) || !call_int(call, 2, &id)) return;
    Client *client = client_find(id);
    reply_int(call->reply, client && unblock(client, error));
}

static void switch_mode(Call *call, SessionMode mode) {
    bool on = slice_is(call->argv[2], "on");
    if (!on && !slice_is(call->argv[2], "off")) {
        reply_error(call->reply, ERR_SYNTAX);
        return;
    }
    session_set_mode(call->session, mode, on);
    reply_ok(call->reply);
}

static void client_no_evict(Call *call) {
    switch_mode(call, SESSION_NO_EVICT);
}

static void client_no_touch(Call *call) {
    switch_mode(call, SESSION_NO_TOUCH);
}

// clang-format off
static const CommandSpec specs[] = {
    /* In a transaction it would leave EXEC's array short of elements. */
    {"client|reply", client_reply, 3, CMD_LOADING | CMD_NO_MULTI, NO_KEYS, "<ON|OFF|SKIP>",
     "Turns this connection's replies on or off, or drops the next one."},
    {"client|pause", client_pause, -3, CMD_ADMIN | CMD_LOADING, NO_KEYS, "timeout [WRITE|ALL]",
     "Holds all commands, or those that write, for so many milliseconds."},
    {"client|unpause", client_unpause, 2, CMD_ADMIN | CMD_LOADING, NO_KEYS, "",
     "Ends a pause of writes early."},
    {"client|unblock", client_unblock, -3, CMD_ADMIN | CMD_LOADING, NO_KEYS,
     "client-id [TIMEOUT|ERROR]",
     "Ends another connection's wait in a blocking command."},
    {"client|no-evict", client_no_evict, 3, CMD_ADMIN | CMD_LOADING, NO_KEYS, "<ON|OFF>",
     "Marks this connection as exempt from client eviction, which kvserver never does."},
    {"client|no-touch", client_no_touch, 3, CMD_LOADING, NO_KEYS, "<ON|OFF>",
     "Keeps this connection's commands, except TOUCH, from counting as uses of keys."},
};
// clang-format on

const CommandFamily client_control_commands = COMMAND_FAMILY("connection", specs);
