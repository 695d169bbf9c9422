#include "server/stats_rates.h"

#include "base/clock.h"
#include "net/connection.h"
#include "server/stats_commands.h"

/* A little under the usual tick, so that jitter does not skip every other one. */
enum { SAMPLES = 16, LEAST_GAP_US = 90 * 1000, WINDOW_US = 1600 * 1000 };

typedef struct Totals {
    int64_t at_us;
    uint64_t commands, bytes_in, bytes_out;
} Totals;

static Totals ring[SAMPLES];
static size_t taken;

static Totals totals_now(void) {
    return (Totals){clock_monotonic_us(), command_stats_total_calls(), net_counters.bytes_in,
                    net_counters.bytes_out};
}

/* `age` 0 is the latest. */
static const Totals *sample(size_t age) {
    return &ring[(taken - 1 - age) % SAMPLES];
}

void rate_stats_sample(void) {
    if (!taken || clock_monotonic_us() - sample(0)->at_us >= LEAST_GAP_US)
        ring[taken++ % SAMPLES] = totals_now();
}

void rate_stats_reset(void) {
    taken = 0;
}

void rate_stats_info(Buffer *out) {
    const Totals now = totals_now(), *start = taken ? sample(0) : &now;
    for (size_t age = 1; age < MIN(taken, SAMPLES) && now.at_us - start->at_us < WINDOW_US; age++)
        start = sample(age);
    double seconds = (double)MAX(now.at_us - start->at_us, LEAST_GAP_US) / 1e6;
    buffer_printf(out, "instantaneous_ops_per_sec:%.0f\r\n",
                  (double)(now.commands - start->commands) / seconds);
    buffer_printf(out, "instantaneous_input_kbps:%.2f\r\n",
                  (double)(now.bytes_in - start->bytes_in) / 1024 / seconds);
    buffer_printf(out, "instantaneous_output_kbps:%.2f\r\n",
                  (double)(now.bytes_out - start->bytes_out) / 1024 / seconds);
}
