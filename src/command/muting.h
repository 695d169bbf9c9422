/* CLIENT REPLY. While a session is muted, its `reply` is a queue that drops everything, so no
 * handler, timeout or held reply needs to know. Pushes go to its `output`, and still arrive. */
#pragma once

#include "command/call.h"

typedef enum Muting {
    MUTING_NONE,
    MUTING_ALL,
    MUTING_NEXT,    /* from now to the end of the next request */
    MUTING_CURRENT, /* that request has begun; it may wait for long, so the one after ends this */
} Muting;

/* The call's own reply follows the new state. */
void muting_set(Call *call, Muting muting);

/* Around each new request. They may be left out for a session without SESSION_MUTED. */
void muting_before_request(Call *call);
void muting_after_request(Session *session);
