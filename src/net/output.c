/* Sending. Each connection sends a bounded amount at a time, and the usual replies, which lie in
 * one piece, go to the kernel together. */
#include <errno.h>
#include <sys/socket.h>

#include "net/connection_state.h"
#include "net/transfers.h"

enum { VECTORS_A_SEND = 16, LARGEST_SEND = 1024 * 1024 };

static void on_writable(UNUSED int fd, UNUSED short what, void *argument) {
    Connection *connection = argument;
    connection->awaits_space = false;
    connection_want_send(connection);
}

static void await_space(Connection *connection) {
    if (!connection->write_event)
        connection->write_event = event_new(event_get_base(&connection->read_event), connection->fd,
                                            EV_WRITE, on_writable, connection);
    connection->awaits_space = true;
    if (!connection->write_event || event_add(connection->write_event, NULL))
        connection_close(connection);
}

/* Arranges for the rest. `sent` is a count of bytes, or -errno. */
static void after_send(Connection *connection, ssize_t sent) {
    Reply *reply = &connection->reply;
    if (sent > 0) {
        net_counters.bytes_out += (size_t)sent;
        connection->bytes_out += (size_t)sent;
        connection->last_traffic += (size_t)sent;
        connection->active_ms = turn_ms;
        reply_consume(reply, (size_t)sent);
    } else if (sent < 0 && sent != -EAGAIN && sent != -EINTR) {
        connection_close(connection);
        return;
    }
    if (connection->backlogged && connection->state == CONNECTION_OPEN)
        connection_want_turn(connection);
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

/* Returns the number of pieces. */
static size_t next_pieces(const Connection *connection, struct iovec pieces[VECTORS_A_SEND]) {
    size_t peeked = reply_peek(&connection->reply, pieces, VECTORS_A_SEND), count = 0;
    for (size_t room = LARGEST_SEND; count < peeked && room; count++) {
        pieces[count].iov_len = MIN(pieces[count].iov_len, room);
        room -= pieces[count].iov_len;
    }
    return count;
}

static ssize_t send_pieces(int fd, struct iovec *pieces, size_t count) {
    struct msghdr message = {.msg_iov = pieces, .msg_iovlen = count};
    ssize_t sent = count ? sendmsg(fd, &message, MSG_NOSIGNAL) : 0;
    return sent < 0 ? -errno : sent;
}

static void send_some(void) {
    Connection *senders[MOST_TRANSFERS];
    Transfer transfers[MOST_TRANSFERS];
    size_t count = 0;
    for (Link *link; count < MOST_TRANSFERS && (link = chain_pop(&unsent_connections));) {
        Connection *connection = CONTAINER_OF(link, Connection, in_unsent);
        if (unlikely(connection->reply.overflowed)) connection_close(connection);
        if (connection->state == CONNECTION_CLOSED || connection->awaits_space) continue;
        struct iovec pieces[VECTORS_A_SEND];
        size_t piece_count = next_pieces(connection, pieces);
        if (piece_count != 1) {
            after_send(connection, send_pieces(connection->fd, pieces, piece_count));
            continue;
        }
        transfers[count] = (Transfer){connection->fd, pieces->iov_base, pieces->iov_len};
        senders[count++] = connection;
    }
    transfers_send(transfers, count);
    for (size_t i = 0; i < count; i++) after_send(senders[i], transfers[i].result);
}

void output_send_all(void) {
    while (!chain_is_empty(&unsent_connections)) send_some();
}
