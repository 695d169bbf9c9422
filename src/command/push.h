/* Output that a session has not asked for. While the session runs a command, such output waits, and
 * follows that command's reply. So it never splits a reply, and is not lost with one that a failed
 * log write replaces. */
#pragma once

#include "command/session.h"

/* An array of bulk strings, encoded once for any number of sessions. */
typedef struct Push {
    const Slice *words;
    size_t count;
    char *encoded; /* NULL if it is so long that copying it once more would cost more */
    size_t encoded_len;
} Push;

/* Valid until the next call, and while the words are. */
Push push_prepare(const Slice *words, size_t count);

void push_send(const Push *push, Session *session);

/* Where a push to the session is to be written right now. */
Reply *push_queue(Session *session);

/* ---- For dispatch, around each command ---- */

static inline void push_hold(Session *session) {
    session->in_command = true;
}

void push_send_held(Session *session);

static inline void push_release(Session *session) {
    session->in_command = false;
    if (unlikely(session->held_pushes)) push_send_held(session);
}
