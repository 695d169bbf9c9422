/* Bounds on a short request that names the same big data again and again. */
#pragma once

#include "command/call.h"

enum { MOST_AMPLIFIED_BYTES = 1 << 30, MOST_REPEATED_MEMBERS = 1000 * 1000 };

/* Ask before each part of a reply that can repeat data. Past MOST_AMPLIFIED_BYTES it is too late
 * for an error, so the reply overflows, which closes its connection. */
void amplification_end_reply(Reply *reply);

static inline bool reply_may_go_on(Reply *reply) {
    if (unlikely(reply->sealed > MOST_AMPLIFIED_BYTES)) amplification_end_reply(reply);
    return !reply->overflowed;
}

/* For a command that walks each of the `count` keys from argument `first` on. Fails if repeats are
 * most of its work and pass MOST_REPEATED_MEMBERS. Call it before opening any key. */
bool call_check_repeats(Call *call, size_t first, size_t count);
