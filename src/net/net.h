/* Serves the connections, a turn at a time. The event loop only notes which sockets are ready.
 * net_turn then reads them, hands their requests over in batches, and sends the replies. */
#pragma once

#include "net/connection.h"
#include "resp/request.h"

enum { NET_BATCH = 64 };

/* A request, with the connection that it came from and that connection's owner. */
typedef struct Incoming {
    Request request;
    Connection *connection;
    void *owner;
} Incoming;

/* What its owner knows of a connection, for the limits that depend on it. */
typedef enum Standing {
    STANDING_STRANGER, /* has yet to give the password, and may make us hold only a little */
    STANDING_NORMAL,
    STANDING_MONITOR,    /* never times out */
    STANDING_SUBSCRIBER, /* has the output limits of its class, and never times out */
} Standing;

typedef struct NetHandlers {
    /* Returns the connection's owner. */
    void *(*opened)(Connection *connection);

    /* Called at the end of a turn, just before the connection is freed. */
    void (*closed)(void *owner);

    /* Gets up to NET_BATCH requests, which may come from several connections. It must offer each to
     * net_claim, in order, and run it only if that returns true. */
    void (*run)(const Incoming *batch, size_t count);

    /* Asked before any reply is sent, and may still change them. False keeps them all for a later
     * call in this turn; it must be true if the turn ends. */
    bool (*before_send)(bool turn_ends);

    Standing (*standing)(const void *owner);
} NetHandlers;

void net_start(const NetHandlers *handlers);

/* Sends what the sockets take at once, and closes every connection. */
void net_stop(void);

/* False if the request is not to run now: its connection has paused, closed or used up its turn,
 * or the request is empty or invalid and has been dealt with. */
bool net_claim(const Incoming *incoming);

/* Returns true if any connection was served. */
bool net_turn(void);

/* Whether a turn is due even if no socket becomes ready. */
bool net_has_work(void);

/* Cron's turn: holds a bounded number of connections to `timeout` and the output limits. */
void net_tick(void);
