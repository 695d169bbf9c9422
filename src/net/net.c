/* A turn. Connections are served in groups: so requests without pipelining share their system calls
 * and their prefetches, and a client that moves many bytes gets its replies early. */
#include "net/net.h"

#include "base/clock.h"
#include "config/config.h"
#include "net/connection_state.h"
#include "net/linger.h"
#include "net/transfers.h"

/* What one connection may take of a turn before the others get theirs. */
enum { INPUT_A_TURN = 64 * 1024, OUTPUT_A_TURN = 256 * 1024, MS_A_TURN = 2 };

/* A group is full once its members' last exchanges add up to this many bytes. */
enum { GROUP_TRAFFIC = 16 * 1024 };

int64_t turn_ms;

/* Stands in for the protocol error of a request that gets no reply. */
static const char HTTP_REQUEST[] = "HTTP";

static const NetHandlers *the_handlers;

static struct {
    Incoming items[NET_BATCH];
    size_t count;
    RequestArena arena;
} batch;

static struct {
    Connection *members[GROUP_CONNECTIONS];
    size_t count;
} group;

void net_start(const NetHandlers *handlers) {
    the_handlers = handlers;
    connections_set_handlers(handlers);
    if (config.io_uring) transfers_start();
}

static bool may_run(const Connection *connection) {
    return connection->state == CONNECTION_OPEN && !connection->yielded;
}

/* The request stays in `unread`, and is parsed again in a later turn. */
static void put_off(Connection *connection) {
    connection->backlogged = true;
    connection->yielded = true;
    connection->progress = (RequestProgress){0};
}

COLD static void refuse(Connection *connection, const char *error) {
    if (error == HTTP_REQUEST) {
        screening_drop_http(connection);
        return;
    }
    reply_errorf(&connection->reply, "ERR Protocol error: %s", error);
    connection_finish(connection);
}

bool net_claim(const Incoming *incoming) {
    Connection *connection = incoming->connection;
    if (unlikely(!may_run(connection))) {
        put_off(connection);
        return false;
    }
    if (unlikely(incoming->request.error)) {
        refuse(connection, incoming->request.error);
        return false;
    }
    connection->unread = slice_skip(connection->unread, incoming->request.size);
    connection->last_request_size = incoming->request.size;
    return incoming->request.argc > 0;
}

static void run_batch(void) {
    if (batch.count) the_handlers->run(batch.items, batch.count);
    batch.count = 0;
    request_arena_reset(&batch.arena);
}

static RequestStatus parse(Connection *connection, bool is_stranger, Slice input,
                           Request *request) {
    const RequestLimits limits = {INT32_MAX, (size_t)config.proto_max_bulk_len};
    RequestProgress *progress = &connection->progress;
    RequestStatus status =
        unlikely(is_stranger) ? screening_parse_for_stranger(input, progress, &batch.arena, request)
                              : request_parse(input, &limits, progress, &batch.arena, request);
    if (unlikely(input.data[0] != '*') && status == REQUEST_COMPLETE && screening_is_http(request))
        request->error = HTTP_REQUEST;
    return status;
}

/* Parses the connection's requests into the batch, which runs whenever it is full. A stranger's run
 * one by one, since each may be the AUTH that lifts the limits for the next. */
HOT_PATH static void take_requests(Connection *connection, bool is_stranger) {
    const size_t held = connection->unread.len;
    int64_t first_batch_ms = 0;
    for (Slice input = connection->unread; input.len;) {
        Incoming *incoming = &batch.items[batch.count];
        RequestStatus status = parse(connection, is_stranger, input, &incoming->request);
        if (status == REQUEST_INCOMPLETE) return;
        incoming->connection = connection;
        incoming->owner = connection->owner;
        batch.count++;
        input = status == REQUEST_COMPLETE ? slice_skip(input, incoming->request.size) : SLICE("");
        if (likely(batch.count < NET_BATCH && !request_arena_is_full(&batch.arena) && !is_stranger))
            continue;

        run_batch();
        is_stranger = connection_is_stranger(connection);
        if (!first_batch_ms) first_batch_ms = clock_now_ms();
        bool had_its_share =
            held - input.len > INPUT_A_TURN || clock_now_ms() - first_batch_ms >= MS_A_TURN;
        if (input.len && (had_its_share || !may_run(connection))) {
            put_off(connection);
            return;
        }
    }
}

static bool is_runnable(const Connection *connection) {
    return connection->state == CONNECTION_OPEN && !connection_is_throttled(connection);
}

static void serve(Connection *connection) {
    connection->backlogged = !is_runnable(connection);
    if (connection->backlogged) return;
    bool is_stranger = connection_is_stranger(connection);
    connection->yielded = false;
    connection->reply_quota =
        reply_pending(&connection->reply) + (is_stranger ? STRANGER_OUTPUT : OUTPUT_A_TURN);
    take_requests(connection, is_stranger);
}

/* Decides what follows for a connection whose requests of this turn have run. */
static void settle(Connection *connection) {
    input_keep_unread(connection);
    if (connection->state == CONNECTION_OPEN && connection->backlogged) {
        if (!connection_is_throttled(connection)) connection_want_turn(connection);
    } else if (connection->peer_done) {
        connection_finish(connection);
    }
}

static void send_replies(bool turn_ends) {
    if (!the_handlers->before_send(turn_ends)) return;
    turn_ms = clock_monotonic_us() / 1000; /* the commands may have taken long */
    output_send_all();
}

/* What a connection will bring is not known before it is read, so its last exchange stands in. */
static void gather_group(Link *round) {
    group.count = 0;
    for (size_t traffic = 0;
         group.count < GROUP_CONNECTIONS && traffic < GROUP_TRAFFIC && !chain_is_empty(round);) {
        Connection *connection = CONTAINER_OF(chain_pop(round), Connection, in_ready);
        group.members[group.count++] = connection;
        traffic += connection->last_traffic;
    }
}

/* Leaving bytes in the socket while there is a backlog to run slows a fast sender down. */
static bool should_read(const Connection *connection) {
    return connection->readable && !(connection->backlogged && is_runnable(connection));
}

static void read_group(void) {
    Connection *readers[GROUP_CONNECTIONS];
    size_t count = 0;
    for (size_t i = 0; i < group.count; i++)
        if (should_read(group.members[i])) readers[count++] = group.members[i];
    input_receive(readers, count);
}

static void run_group(void) {
    for (size_t i = 0; i < group.count; i++) serve(group.members[i]);
    run_batch();
    for (size_t i = 0; i < group.count; i++) settle(group.members[i]);
}

bool net_turn(void) {
    turn_ms = clock_monotonic_us() / 1000;
    /* Those that become ready again from here on wait for the next turn. */
    Link round;
    chain_move(&ready_connections, &round);
    bool any = !chain_is_empty(&round);
    while (!chain_is_empty(&round)) {
        gather_group(&round);
        read_group();
        run_group();
        if (!chain_is_empty(&round)) send_replies(false);
    }
    send_replies(true);
    connections_free_closed();
    return any;
}

bool net_has_work(void) {
    return !chain_is_empty(&ready_connections) || !chain_is_empty(&unsent_connections) ||
           !chain_is_empty(&closed_connections);
}

void net_stop(void) {
    send_replies(true);
    connections_close_all();
    connections_free_closed();
    linger_stop();
    transfers_stop();
}
