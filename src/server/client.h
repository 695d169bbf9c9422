/* A client joins a connection to a session: this is where requests become calls. */
#pragma once

#include "command/session.h"
#include "net/connection.h"

typedef struct Client {
    Session session;
    Connection *connection;
} Client;

void clients_start(void);
void clients_stop(void);

/* NULL for a session that has no connection, as in a log replay. */
Client *client_of(Session *session);
