/* One client's socket and buffers. A closed connection stays in memory until the end of the turn,
 * so a pointer to it is safe to hold through a command. */
#pragma once

#include <stdint.h>

#include "base/buffer.h"
#include "resp/reply.h"

typedef struct Connection Connection;

typedef struct NetCounters {
    uint64_t accepted, bytes_in, bytes_out;
    uint64_t rejected; /* by net/admission.h */
    uint64_t input_limit_closes, output_limit_closes;
    size_t open;
} NetCounters;

extern NetCounters net_counters;

/* Whatever is written here is sent, whichever client's command writes it. */
Reply *connection_reply(Connection *connection);

/* Runs no more requests, and closes once the replies are sent. */
void connection_finish(Connection *connection);

/* Closes without sending what is pending. */
void connection_close(Connection *connection);

/* Its further requests wait until the other connections have had a turn. */
void connection_yield(Connection *connection);

/* While paused, requests are buffered but not run, and a peer that leaves closes the connection. */
void connection_pause(Connection *connection);
void connection_resume(Connection *connection);

/* Asks the kernel whether the peer has hung up, which no read may have shown yet. Returns true if
 * so, or if the connection is ending anyway: it then runs no more requests. */
bool connection_finish_if_abandoned(Connection *connection);

/* Whether the peer is on loopback or on the Unix socket. */
bool connection_is_local(const Connection *connection);

/* Appends the peer's address, as "127.0.0.1:50412". */
void connection_describe_peer(const Connection *connection, Buffer *out);

/* Appends the address that the peer has connected to. */
void connection_describe_local(const Connection *connection, Buffer *out);

bool connection_is_unix(const Connection *connection);

typedef struct ConnectionFacts {
    int fd;
    int64_t age_ms, idle_ms;      /* since it was accepted; since bytes last came or went */
    size_t input_len, input_size; /* bytes that wait to be run; the size of its own buffer */
    size_t output_len;            /* bytes that wait to be sent */
    size_t memory;                /* the connection itself and both of its buffers */
    uint64_t bytes_in, bytes_out;
    bool awaits_space, is_closing;
} ConnectionFacts;

ConnectionFacts connection_facts(const Connection *connection);

/* What NetHandlers.opened returned. */
void *connection_owner(const Connection *connection);

/* Walk the connections that are not closed, oldest first, until NULL. To close one on the way, get
 * the next one first. */
Connection *connection_first(void);
Connection *connection_next(const Connection *connection);
