/* One client's socket and buffers. A closed connection stays in memory until the end of the turn,
 * so a pointer to it is safe to hold through a command. */
#pragma once

#include <stdint.h>

#include "base/buffer.h"
#include "resp/reply.h"

typedef struct Connection Connection;

typedef struct NetCounters {
    uint64_t accepted, bytes_in, bytes_out;
    size_t open;
} NetCounters;

extern NetCounters net_counters;

/* Whatever is written here is sent, whichever client's command writes it. */
Reply *connection_reply(Connection *connection);

/* Runs no more requests, and closes once the replies are sent. */
void connection_finish(Connection *connection);

/* Closes without sending what is pending. */
void connection_close(Connection *connection);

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
