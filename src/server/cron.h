/* Housekeeping. A tick, `hz` times a second, looks for work. The work runs in short slices between
 * turns of the loop, for as long as any remains. */
#pragma once

#include <stdbool.h>

void cron_start(void);
void cron_stop(void);

/* Call after each turn of the loop. Runs one slice if it is time for one. */
void cron_turn(bool served_clients);

/* True if the next turn must not wait for an event. */
bool cron_has_work(void);

/* Has the chores look for work now, and not at the next tick. */
void cron_wake(void);

/* CLIENT PAUSE: while frozen, no key is evicted, and cron expires none. */
void cron_freeze_keys(bool frozen);
bool cron_keys_are_frozen(void);
