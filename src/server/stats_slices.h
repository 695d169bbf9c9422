/* The most CPU time that one slice of each kind of housekeeping has taken. Unlike the time that
 * passes, it does not grow when the machine is busy. Reading it is a system call, so time only
 * slices that have work. */
#pragma once

#include "base/buffer.h"
#include "server/latency.h"

typedef struct SliceTimer {
    int64_t began_ns, cpu_began_ns;
} SliceTimer;

SliceTimer slice_timer_start(void);

/* Also reports the slice to LATENCY. */
void slice_timer_stop(SliceTimer timer, LatencyCause kind);

void slice_stats_reset(void);
void slice_stats_info(Buffer *out);
