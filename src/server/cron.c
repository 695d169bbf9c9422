#include "server/cron.h"

#include <event2/event_struct.h>

#include "base/clock.h"
#include "command/pubsub.h"
#include "config/config.h"
#include "db/defrag.h"
#include "db/expiry.h"
#include "db/resize.h"
#include "db/watch.h"
#include "net/net.h"
#include "server/alarm.h"
#include "server/debug.h"
#include "server/durability.h"
#include "server/huge_pages.h"
#include "server/loop.h"
#include "server/memory_info.h"
#include "server/memory_limit.h"
#include "server/rewrite.h"
#include "server/snapshots.h"
#include "server/stats_rates.h"
#include "server/stats_slices.h"

/* A slice stops at its first look at the clock after SLICE_US, which keeps it well under 1 ms. The
 * next starts once clients have been quiet for QUIET_US, or have had their share. The loop sleeps
 * through that silence, so that a client which shares its core can take its reply. */
enum { SLICE_US = 300, CLIENTS_SHARE_US = 300, QUIET_US = 50 };

static bool keys_frozen;

void cron_freeze_keys(bool frozen) {
    keys_frozen = frozen;
}

bool cron_keys_are_frozen(void) {
    return keys_frozen;
}

static bool run_timed(bool (*work)(int64_t until_us), int64_t until_us, LatencyCause kind) {
    SliceTimer timer = slice_timer_start();
    bool has_more = work(until_us);
    slice_timer_stop(timer, kind);
    return has_more;
}

static bool expire(int64_t until_us) {
    return debug_allows_active_expiry() && !keys_frozen && expiry_any_due() &&
           run_timed(expiry_sweep, until_us, LATENCY_EXPIRE_CYCLE);
}

static bool rehash(int64_t until_us) {
    return config.activerehashing && resize_has_work() &&
           run_timed(resize_burst, until_us, LATENCY_REHASH);
}

static bool advance_defrag(int64_t until_us) {
    return defrag_advance(SIZE_MAX, until_us);
}

static bool defragment(int64_t until_us) {
    return defrag_is_running() && run_timed(advance_defrag, until_us, LATENCY_DEFRAG_CYCLE);
}

/* Each works until the given time at most, and returns true if it has more to do. */
static bool (*const chores[])(int64_t until_us) = {expire,     rehash,       memory_limit_enforce,
                                                   defragment, pubsub_sweep, watch_sweep};

static struct event tick_event;
static unsigned unfinished; /* a bit for each chore */
static size_t current_chore;
static int64_t last_slice_end_us, quiet_since_us;

static void schedule_tick(void) {
    int64_t period_us = 1000000 / config.hz;
    evtimer_add(&tick_event, &((struct timeval){period_us / 1000000, period_us % 1000000}));
}

void cron_wake(void) {
    unfinished = (1U << COUNT_OF(chores)) - 1;
}

static void tick(UNUSED int fd, UNUSED short what, UNUSED void *argument) {
    SliceTimer timer = slice_timer_start();
    clock_refresh();
    resize_check();
    /* Eviction leaves gaps all over the heap, and huge pages would keep them resident. */
    if (memory_limit_is_near()) huge_pages_allow(false);
    else huge_pages_tick();
    rewrite_tick();
    snapshots_tick();
    durability_tick();
    rate_stats_sample();
    net_tick();
    defrag_tick();
    memory_peak();
    cron_wake();
    schedule_tick();
    slice_timer_stop(timer, LATENCY_CRON);
}

/* The chores take turns, so that a long one does not hold up the others. */
static void run_slice(int64_t now_us) {
    const int64_t until_us = now_us + SLICE_US;
    clock_refresh();
    while (unfinished && now_us < until_us) {
        current_chore = (current_chore + 1) % COUNT_OF(chores);
        unsigned bit = 1U << current_chore;
        if ((unfinished & bit) && !chores[current_chore](until_us)) unfinished &= ~bit;
        now_us = clock_monotonic_us();
    }
    last_slice_end_us = quiet_since_us = now_us;
}

void cron_turn(bool served_clients) {
    if (!unfinished) return;
    int64_t now_us = clock_monotonic_us();
    if (served_clients) quiet_since_us = now_us;
    int64_t wait_us = MIN(quiet_since_us + QUIET_US, last_slice_end_us + CLIENTS_SHARE_US) - now_us;
    if (wait_us <= 0) run_slice(now_us);
    else if (!alarm_is_set()) alarm_set(wait_us);
}

bool cron_has_work(void) {
    return unfinished && !alarm_is_set();
}

void cron_start(void) {
    alarm_start(loop_base());
    evtimer_assign(&tick_event, loop_base(), tick, NULL);
    schedule_tick();
}

void cron_stop(void) {
    evtimer_del(&tick_event);
    alarm_stop();
}
