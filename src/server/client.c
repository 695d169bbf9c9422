#include "server/client.h"

#include <assert.h>

#include "base/clock.h"
#include "base/memory.h"
#include "command/dispatch.h"
#include "command/prefetch.h"
#include "net/net.h"
#include "server/durability.h"
#include "server/loop.h"
#include "server/waiting.h"

static_assert((int)NET_BATCH <= (int)PREFETCH_MOST_CALLS, "a batch is prefetched as a whole");

static void *on_opened(Connection *connection) {
    Client *client = mem_alloc(sizeof *client);
    *client = (Client){.connection = connection};
    session_init(&client->session, connection_reply(connection));
    client->session.connected = true;
    return client;
}

static void on_closed(void *owner) {
    Client *client = owner;
    if (client->sync_wait) sync_wait_cancel(client->sync_wait);
    session_destroy(&client->session);
    mem_free(client);
}

/* Slow commands without a key, such as KEYS and SAVE, work on a whole database. */
static bool may_take_long(const Call *call) {
    const CommandSpec *spec = call->command ? call->command->spec : NULL;
    return spec && !spec->keys.first && !(spec->flags & CMD_FAST);
}

static void run_batch(const Incoming *batch, size_t count) {
    Call calls[NET_BATCH];
    for (size_t i = 0; i < count; i++) {
        Client *client = batch[i].owner;
        dispatch_prepare(&calls[i], &client->session, batch[i].request.argv, batch[i].request.argc);
    }
    prefetch_calls(calls, count);
    clock_refresh();
    for (size_t i = 0; i < count && !loop_is_stopping(); i++) {
        if (!net_claim(&batch[i])) continue;
        Call *call = &calls[i];
        dispatch(call);
        if (unlikely(call->session->closing)) connection_finish(batch[i].connection);
        if (may_take_long(call)) clock_refresh();
    }
}

void clients_start(void) {
    static const NetHandlers handlers = {on_opened, on_closed, run_batch, durability_before_send};
    net_start(&handlers);
    waiting_start();
}

void clients_stop(void) {
    net_stop();
    waiting_stop();
}

Client *client_of(Session *session) {
    return session->connected ? CONTAINER_OF(session, Client, session) : NULL;
}
