#include "net/connection.h"

#include <poll.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "config/config.h"
#include "net/address.h"
#include "net/connection_state.h"
#include "net/linger.h"

enum { THROTTLE_AT = 64 * 1024 * 1024 };

/* Usual replies are not worth a look at the output limits. */
enum { UNCHECKED_OUTPUT = 1024 };

NetCounters net_counters;
Link ready_connections = CHAIN_EMPTY(ready_connections);
Link unsent_connections = CHAIN_EMPTY(unsent_connections);
Link closed_connections = CHAIN_EMPTY(closed_connections);

static Link live_connections = CHAIN_EMPTY(live_connections);
static Link *next_on_patrol = &live_connections;
static const NetHandlers *the_handlers;

void connections_set_handlers(const NetHandlers *handlers) {
    the_handlers = handlers;
}

static void on_readable(UNUSED int fd, UNUSED short what, void *argument) {
    Connection *connection = argument;
    connection->readable = true;
    connection_want_turn(connection);
}

static bool on_reply_grows(Reply *reply, size_t pending) {
    Connection *connection = CONTAINER_OF(reply, Connection, reply);
    if (connection->state == CONNECTION_CLOSED) return false;
    if (pending > UNCHECKED_OUTPUT && !limits_allow_output(connection, pending)) return false;
    if (pending > connection->reply_quota) connection->yielded = true;
    connection_want_send(connection);
    return true;
}

void connection_open(struct event_base *base, int fd) {
    Connection *connection = mem_alloc(sizeof *connection);
    *connection = (Connection){.fd = fd, .reply.may_grow = on_reply_grows};
    connection->opened_ms = connection->active_ms = clock_monotonic_us() / 1000;
    chain_append(&live_connections, &connection->in_all);
    net_counters.accepted++;
    net_counters.open++;
    event_assign(&connection->read_event, base, fd, EV_READ | EV_PERSIST, on_readable, connection);
    if (event_add(&connection->read_event, NULL)) connection_close(connection);
    connection->owner = the_handlers->opened(connection);
}

Reply *connection_reply(Connection *connection) {
    return &connection->reply;
}

Standing connection_standing(const Connection *connection) {
    return the_handlers->standing(connection->owner);
}

bool connection_is_stranger(const Connection *connection) {
    return *config.requirepass && connection_standing(connection) == STANDING_STRANGER;
}

/* A peer that does not read must not make us hold replies without end, nor may we stop reading:
 * it may be stuck in a write. So we hold whichever is smaller, its requests or their replies. */
bool connection_is_throttled(const Connection *connection) {
    size_t pending = reply_pending(&connection->reply);
    if (likely(pending <= STRANGER_OUTPUT)) return false;
    if (connection_is_stranger(connection)) return true;
    return pending > THROTTLE_AT && pending > connection->unread.len;
}

OUT_OF_LINE void connection_finish(Connection *connection) {
    if (connection->state == CONNECTION_CLOSED) return;
    connection->state = CONNECTION_FINISHING;
    connection_want_send(connection);
}

void connection_close(Connection *connection) {
    if (connection->state == CONNECTION_CLOSED) return;
    connection->state = CONNECTION_CLOSED;
    if (next_on_patrol == &connection->in_all) next_on_patrol = next_on_patrol->next;
    chain_remove(&connection->in_all);
    chain_append(&closed_connections, &connection->in_all);
}

void connection_drop(Connection *connection, const char *reason) {
    Buffer peer = {0};
    connection_describe_peer(connection, &peer);
    log_warning("Closing client %s: %s", buffer_text(&peer), reason);
    buffer_free(&peer);
    connection_close(connection);
}

void connection_yield(Connection *connection) {
    connection->yielded = true;
}

void connection_pause(Connection *connection) {
    if (connection->state == CONNECTION_OPEN) connection->state = CONNECTION_PAUSED;
}

void connection_resume(Connection *connection) {
    if (connection->state != CONNECTION_PAUSED) return;
    connection->state = CONNECTION_OPEN;
    connection->active_ms = turn_ms;
    connection->backlogged = connection->unread.len > 0;
    if (connection->backlogged) connection_want_turn(connection);
}

bool connection_finish_if_abandoned(Connection *connection) {
    if (connection->state >= CONNECTION_FINISHING) return true;
    struct pollfd hang_up = {.fd = connection->fd, .events = POLLRDHUP};
    if (poll(&hang_up, 1, 0) <= 0) return false;
    connection_finish(connection);
    return true;
}

void connections_close_all(void) {
    while (!chain_is_empty(&live_connections))
        connection_close(CONTAINER_OF(live_connections.next, Connection, in_all));
}

void connections_free_closed(void) {
    for (Link *link; (link = chain_pop(&closed_connections));) {
        Connection *connection = CONTAINER_OF(link, Connection, in_all);
        the_handlers->closed(connection->owner);
        chain_remove(&connection->in_ready);
        chain_remove(&connection->in_unsent);
        event_del(&connection->read_event);
        if (connection->write_event) event_free(connection->write_event);
        if (connection->lingers)
            linger_close(event_get_base(&connection->read_event), connection->fd);
        else close(connection->fd);
        reply_clear(&connection->reply);
        buffer_free(&connection->input);
        mem_free(connection);
        net_counters.open--;
    }
}

bool connection_is_local(const Connection *connection) {
    return address_peer_is_local(connection->fd);
}

void connection_describe_peer(const Connection *connection, Buffer *out) {
    address_describe_peer(connection->fd, out);
}

void connection_describe_local(const Connection *connection, Buffer *out) {
    address_describe_local(connection->fd, out);
}

bool connection_is_unix(const Connection *connection) {
    return address_is_unix(connection->fd);
}

ConnectionFacts connection_facts(const Connection *connection) {
    int64_t now_ms = clock_monotonic_us() / 1000;
    size_t output_len = reply_pending(&connection->reply);
    return (ConnectionFacts){
        .fd = connection->fd,
        .age_ms = now_ms - connection->opened_ms,
        .idle_ms = now_ms - connection->active_ms,
        .input_len = connection->unread.len,
        .input_size = connection->input.capacity,
        .output_len = output_len,
        .memory = sizeof *connection + connection->input.capacity + output_len,
        .bytes_in = connection->bytes_in,
        .bytes_out = connection->bytes_out,
        .awaits_space = connection->awaits_space,
        .is_closing = connection->state >= CONNECTION_FINISHING,
    };
}

void *connection_owner(const Connection *connection) {
    return connection->owner;
}

static Connection *live_connection_at(Link *link) {
    return link == &live_connections ? NULL : CONTAINER_OF(link, Connection, in_all);
}

Connection *connection_first(void) {
    return live_connection_at(live_connections.next);
}

Connection *connection_next(const Connection *connection) {
    return live_connection_at(connection->in_all.next);
}

Connection *connections_patrol(void) {
    Connection *connection = live_connection_at(next_on_patrol) ?: connection_first();
    if (connection) next_on_patrol = connection->in_all.next;
    return connection;
}
