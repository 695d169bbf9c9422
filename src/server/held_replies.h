/* The unsent replies of writes, each with the position that the log must reach before it may be
 * sent. From a hold to the release, nothing may be sent from that Reply, nor may it be freed. */
#pragma once

#include "resp/reply.h"

/* Holds what has been written to `reply` since its pending size was `start`. Positions never go
 * down. */
void held_replies_add(Reply *reply, size_t start, uint64_t position);

bool held_replies_any(void);

/* Whether one is held for a position past this one. */
bool held_replies_any_past(uint64_t position);

/* Puts the error in the place of each that is held for a position past this one. */
void held_replies_refuse_past(uint64_t position, const char *error);

void held_replies_release(void);
