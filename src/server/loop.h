/* The event loop of the process. */
#pragma once

#include <event2/event.h>
#include <stdbool.h>

void loop_create(void);
struct event_base *loop_base(void);

/* Serves clients and runs cron until loop_stop. */
void loop_run(void);

/* One turn that neither waits nor runs cron, for the time before loop_run. */
void loop_serve_clients_once(void);

/* Ends loop_run after this turn. No further request runs. */
void loop_stop(void);
bool loop_is_stopping(void);

void loop_free(void);
