/* The one source of time. Tests replace it with clock_set_source. */
#pragma once

#include <stdint.h>

typedef struct ClockSource {
    int64_t (*unix_us)(void);
    int64_t (*monotonic_us)(void);
} ClockSource;

/* NULL restores the system's clocks. */
void clock_set_source(const ClockSource *source);

/* Reads the time of day. It then stands still until the next refresh, so that no key expires in
 * the middle of a command. Main thread only. */
void clock_refresh(void);

/* Unix time in milliseconds, as of the last refresh. */
int64_t clock_now_ms(void);

/* Fresh readings; any thread may take them. */
int64_t clock_unix_us(void);
int64_t clock_monotonic_us(void);
int64_t clock_monotonic_ns(void);

/* The CPU time of the calling thread, which takes a system call. Under an injected source the
 * thread counts as always running. */
int64_t clock_thread_cpu_ns(void);
