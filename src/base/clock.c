#include "base/clock.h"

#include <time.h>

static int64_t read_ns(clockid_t id) {
    struct timespec now;
    clock_gettime(id, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

static const ClockSource *injected;
static int64_t now_ms;

void clock_set_source(const ClockSource *source) {
    injected = source;
    clock_refresh();
}

void clock_refresh(void) {
    now_ms = clock_unix_us() / 1000;
}

int64_t clock_now_ms(void) {
    return now_ms;
}

int64_t clock_unix_us(void) {
    return injected ? injected->unix_us() : read_ns(CLOCK_REALTIME) / 1000;
}

int64_t clock_monotonic_us(void) {
    return injected ? injected->monotonic_us() : read_ns(CLOCK_MONOTONIC) / 1000;
}

int64_t clock_monotonic_ns(void) {
    return injected ? injected->monotonic_us() * 1000 : read_ns(CLOCK_MONOTONIC);
}

int64_t clock_thread_cpu_ns(void) {
    return injected ? injected->monotonic_us() * 1000 : read_ns(CLOCK_THREAD_CPUTIME_ID);
}
