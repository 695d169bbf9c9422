/* Wakes the loop after less than a millisecond. libevent's timers round up to one, unless its
 * precise mode makes a system call in every turn. */
#pragma once

#include <event2/event.h>
#include <stdbool.h>

void alarm_start(struct event_base *base);
void alarm_stop(void);

/* `delay_us` is more than 0, and under a second. */
void alarm_set(long delay_us);

/* True from alarm_set until the turn in which the alarm goes off. */
bool alarm_is_set(void);
