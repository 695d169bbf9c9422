/* Cron's part in resizing the dicts of all databases, and those inside their values. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct ResizeCounters {
    uint64_t bursts;
    int64_t longest_burst_us;
} ResizeCounters;

extern ResizeCounters resize_counters;

/* Starts the resizes that are due and allowed, and prepares the table for a grow that is near. */
void resize_check(void);

/* Whether a burst would do anything. */
bool resize_has_work(void);

/* Rehashes for one step, and on until the monotonic clock reaches `until_us`, unless resizes are
 * suppressed. Returns true if it ran out of time. */
bool resize_burst(int64_t until_us);
