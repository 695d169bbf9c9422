/* CLIENT PAUSE. A call that may not run yet is saved, and its connection pauses. The data stands
 * still meanwhile: nothing expires and nothing is evicted. */
#pragma once

#include "server/client.h"

/* From the least strict to the most. */
typedef enum PauseScope { PAUSE_NONE, PAUSE_WRITES, PAUSE_ALL } PauseScope;

/* If a pause is on already, the stricter scope and the later end hold. */
void pause_begin(PauseScope scope, int64_t duration_ms);

/* The held calls run soon after, oldest first. */
void pause_end(void);

/* Drops the client's held call, if it has one. */
void pause_forget(Client *client);

size_t pause_held_count(void);

void pause_start(void);
void pause_stop(void);
