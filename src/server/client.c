#include "server/client.h"

#include <assert.h>

#include "base/clock.h"
#include "base/memory.h"
#include "command/auth.h"
#include "command/dispatch.h"
#include "command/muting.h"
#include "command/prefetch.h"
#include "command/timing.h"
#include "net/net.h"
#include "server/access.h"
#include "server/durability.h"
#include "server/loop.h"
#include "server/pause.h"
#include "server/waiting.h"

static_assert((int)NET_BATCH <= (int)PREFETCH_MOST_CALLS, "a batch is prefetched as a whole");

static Dict *clients_by_id;

static Slice id_key(const uint64_t *id) {
    return (Slice){(const char *)id, sizeof *id};
}

static Slice key_of_client(const void *entry) {
    const Client *client = entry;
    return id_key(&client->session.id);
}

static void unlist(Client *client) {
    Slice key = key_of_client(client);
    dict_remove(clients_by_id, key, dict_hash(key));
}

Client *client_find(int64_t id) {
    const uint64_t wanted = (uint64_t)id;
    Slice key = id_key(&wanted);
    return dict_find(clients_by_id, key, dict_hash(key));
}

void client_close(Client *client) {
    unlist(client);
    connection_close(client->connection);
}

static void *on_opened(Connection *connection) {
    Client *client = mem_alloc(sizeof *client);
    *client = (Client){.connection = connection};
    session_init(&client->session, connection_reply(connection));
    client->session.connected = true;
    auth_log_out(&client->session);
    dict_add(clients_by_id, client, dict_hash(key_of_client(client)));
    return client;
}

static void on_closed(void *owner) {
    Client *client = owner;
    unlist(client);
    pause_forget(client);
    if (client->sync_wait) sync_wait_cancel(client->sync_wait);
    session_destroy(&client->session);
    mem_free(client);
}

/* Slow commands without a key, such as KEYS and SAVE, work on a whole database. */
static bool may_take_long(const Call *call) {
    const CommandSpec *spec = call->command ? call->command->spec : NULL;
    return spec && !spec->keys.first && !(spec->flags & CMD_FAST);
}

/* net/ looks at the time only between batches, and a whole batch of slow calls is too long. */
OUT_OF_LINE static void after_lone_call(const Call *call, Connection *connection) {
    enum { SLOW_CALL_NS = 5 * 1000 * 1000 };
    if (may_take_long(call)) clock_refresh();
    if (timing_taken_ns(call) >= SLOW_CALL_NS) connection_yield(connection);
}

OUT_OF_LINE static void dispatch_in_modes(Call *call) {
    key_suppress_touches(call->session->modes & SESSION_NO_TOUCH);
    dispatch(call);
    key_suppress_touches(false);
    muting_after_request(call->session);
}

static inline void run_request(Client *client, Call *call) {
    client->last_command = call->command;
    if (likely(!(client->session.modes & (SESSION_MUTED | SESSION_NO_TOUCH)))) {
        dispatch(call);
    } else {
        muting_before_request(call);
        dispatch_in_modes(call);
    }
}

void client_run_held(Client *client, Call *call) {
    clock_refresh();
    dispatch_in_modes(call);
    if (client->session.closing) connection_finish(client->connection);
}

HOT_PATH static void run_batch(const Incoming *batch, size_t count) {
    Call calls[NET_BATCH];
    for (size_t i = 0; i < count; i++) {
        Client *client = batch[i].owner;
        dispatch_prepare(&calls[i], &client->session, batch[i].request.argv, batch[i].request.argc);
        calls[i].size = batch[i].request.size;
    }
    prefetch_calls(calls, count);
    clock_refresh();
    timing_begin_batch(count);
    for (size_t i = 0; i < count && !loop_is_stopping(); i++) {
        if (!net_claim(&batch[i])) continue;
        Call *call = &calls[i];
        run_request(batch[i].owner, call);
        if (unlikely(call->session->closing)) connection_finish(batch[i].connection);
        if (unlikely(call->timed_alone)) after_lone_call(call, batch[i].connection);
    }
    timing_end_batch();
}

void clients_start(void) {
    static const NetHandlers handlers = {on_opened, on_closed, run_batch, durability_before_send,
                                         access_standing};
    clients_by_id = dict_new(key_of_client);
    net_start(&handlers);
    waiting_start();
    pause_start();
}

void clients_stop(void) {
    net_stop();
    waiting_stop();
    pause_stop();
    dict_free(clients_by_id, NULL);
}

Client *client_of(Session *session) {
    return session->connected ? CONTAINER_OF(session, Client, session) : NULL;
}
