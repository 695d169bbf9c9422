/* What commands remember about their caller: a connection, a log replay or a test. */
#pragma once

#include "base/chain.h"
#include "db/db.h"
#include "db/watch.h"
#include "resp/reply.h"

typedef struct HeldPushes HeldPushes;
typedef struct Subscriber Subscriber;
typedef struct Transaction Transaction;
typedef struct Waiter Waiter;

/* States in which dispatch may have to do more than run a command. See dispatch_set_gate. */
typedef enum SessionMode {
    SESSION_ANY = 1 << 0, /* every session has it */
    SESSION_IN_MULTI = 1 << 1,
    SESSION_SUBSCRIBED = 1 << 2, /* to a channel, a pattern or a shard channel */
    SESSION_LOGGED_OUT = 1 << 3, /* see auth.h */
    SESSION_MUTED = 1 << 4,      /* see muting.h */
    SESSION_NO_TOUCH = 1 << 5,
    SESSION_NO_EVICT = 1 << 6,
} SessionMode;

typedef struct Session {
    uint64_t id;
    Db *db;
    Reply *reply;  /* `output`, or `dropped` while it is muted */
    Reply *output; /* what its peer receives */
    unsigned modes;
    bool connected;  /* it belongs to a connection */
    bool in_command; /* its reply may be half written: see push.h */
    bool closing;    /* the link ends once its replies are sent */

    Transaction *transaction; /* from MULTI to the end of EXEC; else NULL */
    WatchList watched;
    Waiter *waiter;          /* while a command of its own waits for a key; else NULL */
    Subscriber *subscriber;  /* while it has SESSION_SUBSCRIBED; else NULL */
    HeldPushes *held_pushes; /* those that wait for the end of its command, or NULL */

    Link in_monitors; /* linked after MONITOR */

    /* Owned; NULL until they are set. */
    char *name, *library_name, *library_version;

    uint8_t muting; /* a Muting */
    Reply dropped;
} Session;

/* Starts in database 0, with a new id. The caller owns `reply`. */
void session_init(Session *session, Reply *reply);

static inline void session_set_mode(Session *session, SessionMode mode, bool on) {
    session->modes = on ? session->modes | mode : session->modes & ~(unsigned)mode;
}

/* RESET: back to the state of a new connection. */
void session_reset(Session *session);

void session_destroy(Session *session);
