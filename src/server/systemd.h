/* What systemd is told: readiness, a status line, and signs of life. The signs come from the main
 * thread alone, so they end when it hangs. Without supervision, and in a forked child, these
 * functions do nothing. */
#pragma once

#include <stdbool.h>

#include "base/compiler.h"

struct event_base;

/* Follows `supervised`, and returns whether systemd listens. */
bool systemd_connect(void);

/* Sends the signs of life from this loop. Disconnect before it is freed. */
void systemd_start_heartbeat(struct event_base *base);
void systemd_disconnect(void);

void systemd_ready(void);

/* Only once the exit is certain: from here on systemd kills a server that stays. */
void systemd_stopping(void);

/* Shows a status, and keeps putting off systemd's time limit until systemd_end_task. */
void systemd_show_task(const char *format, ...) PRINTF_LIKE(1);
void systemd_end_task(void);
