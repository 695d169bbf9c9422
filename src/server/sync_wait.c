#include "server/sync_wait.h"

#include <event2/event_struct.h>

#include "base/chain.h"
#include "base/clock.h"
#include "base/memory.h"
#include "command/blocking.h"
#include "config/config.h"
#include "persist/aof_writer.h"
#include "server/client.h"
#include "server/durability.h"
#include "server/loop.h"
#include "server/rewrite.h"

#define ERR_LOG_IS_OFF "ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled."

/* Some 30 years. A longer wait needs no timer. */
static const int64_t LONGEST_TIMED_MS = (int64_t)1 << 40;

static const struct timeval POLL_PERIOD = {.tv_usec = 1000};

typedef struct Demand {
    bool tells_local; /* WAITAOF, not WAIT */
    bool local, replicas;
    int64_t timeout_ms;
} Demand;

struct SyncWait {
    Link in_line; /* while it waits for the disk */
    Client *client;
    Demand demand;
    struct event timeout;
    int64_t end_us; /* monotonic */
};

static Link disk_line = CHAIN_EMPTY(disk_line);
static struct event poll_event;
static size_t wait_count;

static bool is_on_disk(const Client *client) {
    return config.appendonly && !rewrite_awaits_first_base() &&
           aof_progress.synced >= client->last_write;
}

static void reply_counts(Reply *reply, Demand demand, bool on_disk) {
    if (demand.tells_local) {
        reply_array(reply, 2);
        reply_int(reply, on_disk);
    }
    reply_int(reply, 0);
}

/* ---- Waiting ---- */

void sync_wait_cancel(SyncWait *wait) {
    chain_remove(&wait->in_line);
    if (chain_is_empty(&disk_line) && event_initialized(&poll_event)) evtimer_del(&poll_event);
    evtimer_del(&wait->timeout);
    wait->client->sync_wait = NULL;
    wait_count--;
    mem_free(wait);
}

size_t sync_wait_count(void) {
    return wait_count;
}

void sync_wait_interrupt(SyncWait *wait, const char *error) {
    Client *client = wait->client;
    if (error) reply_error(client->session.reply, error);
    else reply_counts(client->session.reply, wait->demand, is_on_disk(client));
    sync_wait_cancel(wait);
    connection_resume(client->connection);
}

static void end_wait(SyncWait *wait) {
    sync_wait_interrupt(wait, wait->demand.local && !config.appendonly ? ERR_LOG_IS_OFF : NULL);
}

static void wake_in(SyncWait *wait, int64_t us) {
    evtimer_add(&wait->timeout, &((struct timeval){us / 1000000, us % 1000000}));
}

static void on_timeout(UNUSED int fd, UNUSED short what, void *argument) {
    SyncWait *wait = argument;
    int64_t left_us = wait->end_us - clock_monotonic_us();
    if (left_us > 0) wake_in(wait, left_us); /* libevent's clock is coarse */
    else end_wait(wait);
}

/* The line is in the order of the clients' last writes, so only its front can be done. */
static void poll_disk(UNUSED int fd, UNUSED short what, UNUSED void *argument) {
    durability_sync_soon();
    while (!chain_is_empty(&disk_line)) {
        SyncWait *wait = CONTAINER_OF(disk_line.next, SyncWait, in_line);
        if (config.appendonly && !is_on_disk(wait->client)) {
            evtimer_add(&poll_event, &POLL_PERIOD);
            return;
        }
        if (config.appendonly && wait->demand.replicas) chain_remove(&wait->in_line);
        else end_wait(wait);
    }
}

static void join_disk_line(SyncWait *wait) {
    if (chain_is_empty(&disk_line)) {
        evtimer_assign(&poll_event, loop_base(), poll_disk, NULL);
        evtimer_add(&poll_event, &(struct timeval){0});
    }
    Link *next = &disk_line;
    while (next->previous != &disk_line &&
           CONTAINER_OF(next->previous, SyncWait, in_line)->client->last_write >
               wait->client->last_write)
        next = next->previous;
    chain_append(next, &wait->in_line);
}

static void start_wait(Client *client, Demand demand) {
    SyncWait *wait = mem_alloc(sizeof *wait);
    *wait = (SyncWait){.client = client, .demand = demand};
    evtimer_assign(&wait->timeout, loop_base(), on_timeout, wait);
    int64_t ms = demand.timeout_ms;
    if (ms > 0 && ms <= LONGEST_TIMED_MS) {
        wait->end_us = clock_monotonic_us() + ms * 1000;
        wake_in(wait, ms * 1000);
    }
    if (demand.local) join_disk_line(wait);
    client->sync_wait = wait;
    wait_count++;
    connection_pause(client->connection);
}

/* ---- Commands ---- */

static void answer_or_wait(Call *call, Demand demand) {
    Client *client = client_of(call->session);
    bool on_disk = client && is_on_disk(client);
    bool is_met = !demand.replicas && (on_disk || !demand.local);
    if (is_met || !client || call->session->transaction) reply_counts(call->reply, demand, on_disk);
    else start_wait(client, demand);
}

static void wait_command(Call *call) {
    int64_t replicas, ms;
    if (call_int(call, 1, &replicas) && call_timeout_ms(call, 2, &ms))
        answer_or_wait(call, (Demand){.replicas = replicas > 0, .timeout_ms = ms});
}

static void waitaof(Call *call) {
    int64_t local, replicas, ms;
    if (!call_int_between(call, 1, 0, 1, NULL, &local) ||
        !call_int_between(call, 2, 0, INT64_MAX, "ERR value is out of range, must be positive",
                          &replicas) ||
        !call_timeout_ms(call, 3, &ms))
        return;
    if (local && !config.appendonly) reply_error(call->reply, ERR_LOG_IS_OFF);
    else
        answer_or_wait(call, (Demand){.tells_local = true,
                                      .local = local > 0,
                                      .replicas = replicas > 0,
                                      .timeout_ms = ms});
}

// clang-format off
static const CommandSpec specs[] = {
    {"wait", wait_command, 3, 0, NO_KEYS, "numreplicas timeout",
     "Waits until replicas have the connection's writes. There are none, so it returns 0."},
    {"waitaof", waitaof, 4, 0, NO_KEYS, "numlocal numreplicas timeout",
     "Waits until the connection's writes are synced to the append-only file."},
};
// clang-format on

const CommandFamily sync_wait_commands = COMMAND_FAMILY("generic", specs);
