/* A client joins a connection to a session: this is where requests become calls. */
#pragma once

#include "base/chain.h"
#include "command/saved_call.h"
#include "net/connection.h"
#include "server/sync_wait.h"

typedef struct Client {
    Session session;
    Connection *connection;
    const Command *last_command; /* NULL if there was none, or its name was unknown */
    uint64_t last_write;         /* its position in the append-only log */
    SyncWait *sync_wait;         /* while it is in WAIT or WAITAOF; else NULL */
    SavedCall *held_call;        /* while CLIENT PAUSE holds one; else NULL */
    Link in_held;
} Client;

void clients_start(void);
void clients_stop(void);

/* NULL for a session that has no connection, as in a log replay. */
Client *client_of(Session *session);

/* NULL if there is none, or client_close has closed it. O(1). */
Client *client_find(int64_t id);

/* Closes it without sending what is pending. It stays in memory until the end of the turn. */
void client_close(Client *client);

/* Dispatches a call that a gate has held. */
void client_run_held(Client *client, Call *call);
