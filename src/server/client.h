/* A client joins a connection to a session: this is where requests become calls. */
#pragma once

#include "command/session.h"
#include "net/connection.h"
#include "server/sync_wait.h"

typedef struct Client {
    Session session;
    Connection *connection;
    uint64_t last_write; /* its position in the append-only log */
    SyncWait *sync_wait; /* while it is in WAIT or WAITAOF; else NULL */
} Client;

void clients_start(void);
void clients_stop(void);

/* NULL for a session that has no connection, as in a log replay. */
Client *client_of(Session *session);
