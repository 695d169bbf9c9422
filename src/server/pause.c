#include "server/pause.h"

#include <event2/event_struct.h>

#include "base/clock.h"
#include "base/memory.h"
#include "command/dispatch.h"
#include "db/expiry.h"
#include "server/cron.h"
#include "server/loop.h"

enum { RELEASE_SLICE_US = 1000 };

/* Some 30 years, which is as good as for ever and fits every clock. */
static const int64_t LONGEST_PAUSE_MS = (int64_t)1 << 40;

static PauseScope current_scope;
static int64_t end_us; /* monotonic */
static struct event timer;

static Link held_clients = CHAIN_EMPTY(held_clients);
static size_t held_count;

static void wake_in(int64_t us) {
    evtimer_add(&timer, &((struct timeval){us / 1000000, us % 1000000}));
}

static bool hold(Call *call) {
    Client *client = client_of(call->session);
    client->held_call = saved_call_new(call);
    if (!client->held_call)
        return dispatch_refuse(call, "OOM not enough memory to hold the command during the pause");
    chain_append(&held_clients, &client->in_held);
    held_count++;
    connection_pause(client->connection);
    return false;
}

static bool admits_despite_pause(Call *call, unsigned flags) {
    /* Not before now: a transaction may write after its CLIENT PAUSE, and a write must really
     * remove the due key that it replaces. */
    expiry_keep_due_keys(true);
    bool writes = flags & (CMD_WRITE | CMD_WRITE_LIKE);
    return (current_scope == PAUSE_WRITES && !writes) || hold(call);
}

void pause_begin(PauseScope scope, int64_t duration_ms) {
    if (duration_ms == 0 && current_scope == PAUSE_NONE) return;
    int64_t now_us = clock_monotonic_us();
    end_us = MAX(end_us, now_us + MIN(duration_ms, LONGEST_PAUSE_MS) * 1000);
    current_scope = MAX(current_scope, scope);
    cron_freeze_keys(true);
    dispatch_set_gate(GATE_PAUSE, SESSION_ANY, admits_despite_pause);
    wake_in(end_us - now_us);
}

void pause_end(void) {
    current_scope = PAUSE_NONE;
    end_us = 0;
    cron_freeze_keys(false);
    expiry_keep_due_keys(false);
    dispatch_clear_gate(GATE_PAUSE);
    wake_in(0);
}

/* The caller owns the call. */
static SavedCall *take_held_call(Client *client) {
    SavedCall *saved = client->held_call;
    client->held_call = NULL;
    chain_remove(&client->in_held);
    held_count--;
    return saved;
}

void pause_forget(Client *client) {
    if (client->held_call) mem_free(take_held_call(client));
}

static void release(Client *client) {
    SavedCall *saved = take_held_call(client);
    if (!connection_facts(client->connection).is_closing) {
        connection_resume(client->connection);
        Call call = saved_call_prepare(saved, &client->session);
        client_run_held(client, &call);
    }
    mem_free(saved);
}

/* A released call may begin another pause. The rest then keep their places until that ends. */
static void release_some(void) {
    const int64_t until_us = clock_monotonic_us() + RELEASE_SLICE_US;
    while (held_count && current_scope == PAUSE_NONE && !loop_is_stopping()) {
        if (clock_monotonic_us() > until_us) {
            wake_in(1); /* 0 would fire again before the clients have had their turn */
            return;
        }
        release(CONTAINER_OF(held_clients.next, Client, in_held));
    }
}

static void on_timer(UNUSED int fd, UNUSED short what, UNUSED void *argument) {
    int64_t left_us = end_us - clock_monotonic_us();
    if (left_us > 0) wake_in(left_us); /* libevent's clock is coarse */
    else if (current_scope != PAUSE_NONE) pause_end();
    else release_some();
}

size_t pause_held_count(void) {
    return held_count;
}

void pause_start(void) {
    evtimer_assign(&timer, loop_base(), on_timer, NULL);
}

void pause_stop(void) {
    evtimer_del(&timer);
}
