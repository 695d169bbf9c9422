/* Commands that wait for a key. A handler that finds nothing to take calls call_block instead of
 * replying. The whole command runs again once one of the keys holds the type. */
#pragma once

#include "command/saved_call.h"

/* Reads a timeout in seconds, with a fraction. 0 is for ever. */
bool call_timeout(Call *call, size_t index, int64_t *timeout_ms);

/* The same in whole milliseconds. */
bool call_timeout_ms(Call *call, size_t index, int64_t *ms);

/* Waits for `key_count` keys, from argument `first_key` on. At the timeout the reply is a null
 * array. Returns false if the caller cannot wait, as inside MULTI: the handler then replies as it
 * would with no data. */
bool call_block(Call *call, size_t first_key, size_t key_count, ValueType type, int64_t timeout_ms);

/* ---- For whoever owns the connections ---- */

typedef struct BlockingHost {
    /* The session must run no request between these two. */
    void (*pause)(Session *session);
    void (*resume)(Session *session);

    /* Asked just before a waiter is served. One that has left is dropped, and never resumed. */
    bool (*has_left)(Session *session);

    /* Asks for a call of blocking_time_out at this time of the monotonic clock, or sooner. */
    void (*wake_by)(int64_t monotonic_ms);
} BlockingHost;

/* Must be set before a connected session runs a command. */
void blocking_set_host(const BlockingHost *host);

/* Serves the waiters of the keys that have become ready. Dispatch does so after each command. */
void blocking_serve_ready(void);

/* Answers a bounded number of waiters whose time is up, and asks to be woken for the rest. */
void blocking_time_out(void);

/* Ends a wait with `error`, or as a timeout does if that is NULL. False if the session does not
 * wait. */
bool blocking_interrupt(Session *session, const char *error);

/* Ends the session's wait, if any, with no reply and without resuming it. */
void blocking_cancel(Session *session);

/* Whether its last command, run for the first time or again, has been left without a reply. */
bool blocking_is_waiting(const Session *session);

/* The request that the session waits with, or NULL. */
const SavedCall *blocking_request(const Session *session);

size_t blocking_waiter_count(void);
