/* Reading. Connections read into one shared buffer, which stays in the cache. One holds memory of
 * its own only while it has a partial request or a backlog. */
#include <errno.h>
#include <sys/socket.h>

#include "config/config.h"
#include "net/connection_state.h"

enum { USUAL_READ = 64 * 1024, LARGEST_READ = 1024 * 1024 };

static char shared[USUAL_READ + LARGEST_READ];
static size_t shared_used;

bool input_shared_is_full(void) {
    return shared_used > sizeof shared - LARGEST_READ;
}

void input_shared_reset(void) {
    shared_used = 0;
}

static size_t receive(Connection *connection, char *into, size_t room) {
    ssize_t got = recv(connection->fd, into, room, 0);
    if (likely(got > 0)) {
        net_counters.bytes_in += (size_t)got;
        connection->bytes_in += (size_t)got;
        connection->active_ms = turn_ms;
        return (size_t)got;
    }
    if (got == 0) {
        connection->peer_done = true;
        event_del(&connection->read_event);
    } else if (errno != EAGAIN && errno != EINTR) {
        connection_close(connection);
    }
    return 0;
}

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

static void receive_into_own_buffer(Connection *connection) {
    /* The room follows what has arrived, never what a request announces. */
    enum { LEAST_ROOM = 16 * 1024 };
    size_t room = MIN(MAX(4 * connection->unread.len, LEAST_ROOM), LARGEST_READ);
    char *end = make_room(connection, room);
    if (!end) return;
    size_t got = receive(connection, end, room);
    connection->input.len += got;
    connection->unread.len += got;
    if (connection->unread.len <= (size_t)config.client_query_buffer_limit) return;
    net_counters.input_limit_closes++;
    connection_drop(connection, "it passed client-query-buffer-limit");
}

void input_receive(Connection *connection) {
    connection->readable = false;
    if (connection->unread.len) {
        if (limits_allow_more_input(connection)) receive_into_own_buffer(connection);
        return;
    }
    /* After a big request, expect another: one that arrives in a single read is never copied. */
    size_t room = MIN(MAX(2 * connection->last_request_size, USUAL_READ), LARGEST_READ);
    char *into = shared + shared_used;
    connection->unread = (Slice){into, receive(connection, into, room)};
    shared_used += connection->unread.len;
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
