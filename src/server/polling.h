/* Decides whether the loop looks for the next request or sleeps. Waking a sleeper costs both the
 * server and its client more than a GET does. Looking costs a core, so the loop does it only while
 * nearly every look finds a request soon. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Starts zeroed. */
typedef struct Polling {
    enum { POLLING_OFF, POLLING_STARTS, POLLING_WAITS } state;
    int64_t until_us;
    int credit, skipped;
} Polling;

/* If so, the next turn must not sleep. */
static inline bool polling_is_on(const Polling *polling) {
    return polling->state != POLLING_OFF;
}

/* A poll lasts `longest_us` at most, which may be 0. */
void polling_after_turn(Polling *polling, bool served_clients, int64_t now_us, int64_t longest_us);
