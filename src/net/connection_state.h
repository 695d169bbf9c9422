/* The inside of a connection, for the files of net/ only. */
#pragma once

#include <event2/event.h>
#include <event2/event_struct.h>

#include "base/chain.h"
#include "net/net.h"

/* The unsent replies at which a stranger's requests wait. */
enum { STRANGER_OUTPUT = 16 * 1024 };

/* The most connections that are read together. */
enum { GROUP_CONNECTIONS = 32 };

typedef enum ConnectionState {
    CONNECTION_OPEN,
    CONNECTION_PAUSED,
    CONNECTION_FINISHING, /* sends its last replies; drops what it reads */
    CONNECTION_CLOSED,    /* waits to be freed */
} ConnectionState;

struct Connection {
    Reply reply;
    void *owner;
    int fd;
    ConnectionState state;
    bool readable;     /* the socket has bytes, or their end, for us */
    bool peer_done;    /* the peer will send no more */
    bool backlogged;   /* `input` may hold whole requests */
    bool yielded;      /* has written its share of replies for this turn */
    bool awaits_space; /* the socket's buffer is full */
    bool lingers;      /* has sent its last reply to a peer that may still be sending */

    /* Bytes that have been received and not run. During a turn they may lie in the shared read
     * buffer; between turns they are the tail of `input`. */
    Slice unread;
    Buffer input;
    RequestProgress progress;
    size_t last_request_size;
    size_t last_traffic; /* the bytes of its last read, and those sent since */
    size_t reply_quota;  /* the pending size at which it yields */

    int64_t opened_ms, active_ms; /* on the monotonic clock */
    int64_t over_soft_limit_ms;   /* since when; 0 if it is not */
    uint64_t bytes_in, bytes_out;

    Link in_ready, in_unsent, in_all;
    struct event read_event;
    struct event *write_event; /* made at the first full buffer */
};

/* Connections that want a turn, that have replies to send, and that wait to be freed. */
extern Link ready_connections, unsent_connections, closed_connections;

static inline void connection_want_turn(Connection *connection) {
    chain_append(&ready_connections, &connection->in_ready);
}

static inline void connection_want_send(Connection *connection) {
    chain_append(&unsent_connections, &connection->in_unsent);
}

/* The monotonic clock, as read when the turn began or last sent replies. */
extern int64_t turn_ms;

/* ---- connection.c ---- */

void connections_set_handlers(const NetHandlers *handlers);

/* Takes over a connected, non-blocking socket. */
void connection_open(struct event_base *base, int fd);

/* Whether it should run no requests until its peer has read some replies. */
bool connection_is_throttled(const Connection *connection);

Standing connection_standing(const Connection *connection);
bool connection_is_stranger(const Connection *connection);

/* Closes it, and logs why. */
void connection_drop(Connection *connection, const char *reason);

/* Each call returns another live connection, round and round. NULL if there is none. */
Connection *connections_patrol(void);

void connections_close_all(void);
void connections_free_closed(void);

/* ---- input.c ---- */

/* Reads each of a group once, and adds the bytes to its `unread`. Those that the last call read
 * must have been through input_keep_unread. */
void input_receive(Connection *const *connections, size_t count);

/* Moves `unread` to the connection's own buffer, and frees that when nothing is left. */
void input_keep_unread(Connection *connection);

/* ---- output.c ---- */

/* Sends for each of `unsent_connections`, and arranges for what its socket does not take. */
void output_send_all(void);

/* ---- limits.c. Each drops the connection when it returns false. ---- */

bool limits_allow_more_input(Connection *connection);
bool limits_allow_output(Connection *connection, size_t pending);

/* ---- screening.c ---- */

/* As request_parse, with the small limits that hold before AUTH. */
RequestStatus screening_parse_for_stranger(Slice input, RequestProgress *progress,
                                           RequestArena *arena, Request *request);

bool screening_is_http(const Request *request);
void screening_drop_http(Connection *connection);
