/* What commands remember about their caller: a connection, a log replay or a test. */
#pragma once

#include "db/db.h"
#include "resp/reply.h"

typedef struct Session {
    uint64_t id;
    Db *db;
    Reply *reply;
    bool connected; /* it belongs to a connection */
    bool closing;   /* the link ends once its replies are sent */

    /* Owned; NULL until they are set. */
    char *name, *library_name, *library_version;
} Session;

/* Starts in database 0, with a new id. The caller owns `reply`. */
void session_init(Session *session, Reply *reply);

/* RESET: back to the state of a new connection. */
void session_reset(Session *session);

void session_destroy(Session *session);
