#include "server/stats_slices.h"

#include <inttypes.h>

#include "base/clock.h"

/* The causes that are housekeeping, by their names in INFO. */
static const char *const kind_names[LATENCY_CAUSES] = {
    [LATENCY_CRON] = "tick",           [LATENCY_REHASH] = "rehash",
    [LATENCY_EXPIRE_CYCLE] = "expiry", [LATENCY_EVICTION_CYCLE] = "eviction",
    [LATENCY_DEFRAG_CYCLE] = "defrag", [LATENCY_CHILD_DONE] = "child_done",
};

static struct { int64_t count, total_ns, worst_ns; } slices[LATENCY_CAUSES];

SliceTimer slice_timer_start(void) {
    return (SliceTimer){latency_begin(), clock_thread_cpu_ns()};
}

void slice_timer_stop(SliceTimer timer, LatencyCause kind) {
    int64_t cpu_ns = clock_thread_cpu_ns() - timer.cpu_began_ns;
    slices[kind].count++;
    slices[kind].total_ns += cpu_ns;
    slices[kind].worst_ns = MAX(slices[kind].worst_ns, cpu_ns);
    latency_end(kind, timer.began_ns);
}

void slice_stats_reset(void) {
    memset(slices, 0, sizeof slices);
}

void slice_stats_info(Buffer *out) {
    for (size_t kind = 0; kind < LATENCY_CAUSES; kind++)
        if (kind_names[kind])
            buffer_printf(
                out, "slice_%s:count=%" PRId64 ",cpu_usec=%" PRId64 ",max_cpu_usec=%" PRId64 "\r\n",
                kind_names[kind], slices[kind].count, slices[kind].total_ns / 1000,
                slices[kind].worst_ns / 1000);
}
