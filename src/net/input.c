/* Reading. Connections read into one shared buffer, which stays in the cache. One holds memory of
 * its own only while it has a partial request or a backlog. */
#include <assert.h>
#include <errno.h>

#include "config/config.h"
#include "net/connection_state.h"
#include "net/transfers.h"

enum { USUAL_READ = 64 * 1024, LARGEST_READ = 1024 * 1024 };

/* Keeps the starts of a group's reads from falling into the same cache sets. */
enum { STAGGER = 192 };

static_assert((int)GROUP_CONNECTIONS <= (int)MOST_TRANSFERS, "a group is read as a whole");

/* One read of a group may be larger than usual. Only the pages that bytes reach become resident. */
static char shared[GROUP_CONNECTIONS * (USUAL_READ + STAGGER) + LARGEST_READ - USUAL_READ];

/* Makes room after `unread`. Moving it only once it is the smaller part keeps the cost linear. */
static char *make_room(Connection *connection, size_t room) {
    Buffer *input = &connection->input;
    size_t unread = connection->unread.len, consumed = input->len - unread;
    if (consumed >= unread && consumed) {
        memmove(input->data, input->data + consumed, unread);
        input->len = unread;
    }
    char *end = buffer_try_reserve(input, room);
    if (end) connection->unread.data = end - unread;
    else connection_drop(connection, "not enough memory for its request");
    return end;
}

/* Its data is NULL if the connection has been dropped instead. */
static Transfer plan_own_read(Connection *connection) {
    /* The room follows what has arrived, never what a request announces. */
    enum { LEAST_ROOM = 16 * 1024 };
    size_t room = MIN(MAX(4 * connection->unread.len, LEAST_ROOM), LARGEST_READ);
    char *end = limits_allow_more_input(connection) ? make_room(connection, room) : NULL;
    return (Transfer){connection->fd, end, room};
}

/* Takes the read's room off the front of the shared buffer, and leaves enough for `later` more. */
static Transfer plan_shared_read(const Connection *connection, size_t *used, size_t later) {
    /* After a big request, expect another: one that arrives in a single read is never copied. */
    size_t wanted = MIN(MAX(2 * connection->last_request_size, USUAL_READ), LARGEST_READ);
    size_t room = MIN(wanted, sizeof shared - *used - later * (USUAL_READ + STAGGER) - STAGGER);
    Transfer transfer = {connection->fd, shared + *used, room};
    *used += room + STAGGER;
    return transfer;
}

static void take_bytes(Connection *connection, Slice bytes) {
    net_counters.bytes_in += bytes.len;
    connection->bytes_in += bytes.len;
    connection->last_traffic = bytes.len;
    connection->active_ms = turn_ms;
    if (likely(!connection->unread.len)) {
        connection->unread = bytes;
        return;
    }
    connection->input.len += bytes.len;
    connection->unread.len += bytes.len;
    if (connection->unread.len <= (size_t)config.client_query_buffer_limit) return;
    net_counters.input_limit_closes++;
    connection_drop(connection, "it passed client-query-buffer-limit");
}

static void after_read(Connection *connection, const Transfer *transfer) {
    if (likely(transfer->result > 0)) {
        take_bytes(connection, (Slice){transfer->data, (size_t)transfer->result});
    } else if (transfer->result == 0) {
        connection->peer_done = true;
        event_del(&connection->read_event);
    } else if (transfer->result != -EAGAIN && transfer->result != -EINTR) {
        connection_close(connection);
    }
}

void input_receive(Connection *const *connections, size_t count) {
    Connection *readers[GROUP_CONNECTIONS];
    Transfer transfers[GROUP_CONNECTIONS];
    size_t planned = 0, shared_used = 0;
    for (size_t i = 0; i < count; i++) {
        Connection *connection = connections[i];
        connection->readable = false;
        transfers[planned] = connection->unread.len
                                 ? plan_own_read(connection)
                                 : plan_shared_read(connection, &shared_used, count - i - 1);
        if (transfers[planned].data) readers[planned++] = connection;
    }
    transfers_receive(transfers, planned);
    for (size_t i = 0; i < planned; i++) after_read(readers[i], &transfers[i]);
}

void input_keep_unread(Connection *connection) {
    Slice unread = connection->unread;
    Buffer *input = &connection->input;
    if (connection->state >= CONNECTION_FINISHING) unread.len = 0;
    if (likely(unread.len == 0)) {
        connection->unread = (Slice){0};
        if (input->data) buffer_free(input);
        return;
    }
    /* After a big request, a short remainder must not hold on to the big buffer. */
    bool is_oversized = input->capacity > 4 * (size_t)LARGEST_READ && unread.len < USUAL_READ;
    if (input->data && !is_oversized) return;
    Buffer kept = {0};
    if (buffer_try_reserve(&kept, unread.len)) buffer_append(&kept, unread);
    else connection_drop(connection, "not enough memory for its request");
    buffer_free(input);
    *input = kept;
    connection->unread = buffer_slice(input);
}
