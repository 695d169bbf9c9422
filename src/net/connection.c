#include "net/connection.h"

#include <errno.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "config/config.h"
#include "net/address.h"
#include "net/connection_state.h"
#include "net/linger.h"

enum { VECTORS_A_SEND = 16, LARGEST_SEND = 1024 * 1024, THROTTLE_AT = 64 * 1024 * 1024 };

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

static void want_turn(Connection *connection) {
    chain_append(&ready_connections, &connection->in_ready);
}

static void want_send(Connection *connection) {
    chain_append(&unsent_connections, &connection->in_unsent);
}

static void on_readable(UNUSED int fd, UNUSED short what, void *argument) {
    Connection *connection = argument;
    connection->readable = true;
    want_turn(connection);
}

static void on_writable(UNUSED int fd, UNUSED short what, void *argument) {
    Connection *connection = argument;
    connection->awaits_space = false;
    want_send(connection);
}

static bool on_reply_grows(Reply *reply, size_t pending) {
    Connection *connection = CONTAINER_OF(reply, Connection, reply);
    if (connection->state == CONNECTION_CLOSED) return false;
    if (pending > UNCHECKED_OUTPUT && !limits_allow_output(connection, pending)) return false;
    if (pending > connection->reply_quota) connection->yielded = true;
    want_send(connection);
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

static void await_space(Connection *connection) {
    if (!connection->write_event)
        connection->write_event = event_new(event_get_base(&connection->read_event), connection->fd,
                                            EV_WRITE, on_writable, connection);
    connection->awaits_space = true;
    if (!connection->write_event || event_add(connection->write_event, NULL))
        connection_close(connection);
}

static ssize_t send_front(const Connection *connection) {
    struct iovec vectors[VECTORS_A_SEND];
    size_t peeked = reply_peek(&connection->reply, vectors, VECTORS_A_SEND), count = 0;
    for (size_t room = LARGEST_SEND; count < peeked && room; count++) {
        vectors[count].iov_len = MIN(vectors[count].iov_len, room);
        room -= vectors[count].iov_len;
    }
    if (count == 1) return send(connection->fd, vectors->iov_base, vectors->iov_len, MSG_NOSIGNAL);
    struct msghdr message = {.msg_iov = vectors, .msg_iovlen = count};
    return count ? sendmsg(connection->fd, &message, MSG_NOSIGNAL) : 0;
}

void connection_send(Connection *connection) {
    Reply *reply = &connection->reply;
    if (unlikely(reply->overflowed)) connection_close(connection);
    if (connection->state == CONNECTION_CLOSED || connection->awaits_space) return;
    ssize_t sent = send_front(connection);
    if (sent > 0) {
        net_counters.bytes_out += (size_t)sent;
        connection->bytes_out += (size_t)sent;
        connection->active_ms = turn_ms;
        reply_consume(reply, (size_t)sent);
    } else if (sent < 0 && errno != EAGAIN && errno != EINTR) {
        connection_close(connection);
        return;
    }
    if (connection->backlogged && connection->state == CONNECTION_OPEN) want_turn(connection);
    size_t pending = reply_pending(reply);
    if (unlikely(pending)) {
        if (limits_allow_output(connection, pending)) await_space(connection);
        return;
    }
    connection->over_soft_limit_ms = 0;
    if (connection->state != CONNECTION_FINISHING) return;
    connection->lingers = !connection->peer_done;
    connection_close(connection);
}

OUT_OF_LINE void connection_finish(Connection *connection) {
    if (connection->state == CONNECTION_CLOSED) return;
    connection->state = CONNECTION_FINISHING;
    want_send(connection);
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
    if (connection->backlogged) want_turn(connection);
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
