#include "server/memory_limit.h"

#include "base/background.h"
#include "base/clock.h"
#include "base/heap.h"
#include "base/memory.h"
#include "command/dispatch.h"
#include "command/timing.h"
#include "config/config.h"
#include "db/defrag.h"
#include "db/evict.h"
#include "net/connection.h"
#include "persist/aof_writer.h"
#include "server/cron.h"
#include "server/loading.h"
#include "server/stats_slices.h"

/* Eviction goes this far under the limit, so that small writes share one round of it. */
enum { HEADROOM = 4096 };

enum { US_A_TENACITY_POINT = 50, MOST_TENACITY = 10 };

/* Past a 16th over the limit, writes are outrunning eviction. Each then frees as much as has been
 * added, up to a bound, however long that takes. */
enum { OVERRUN_DIVISOR = 16, MOST_FORCED_BYTES = 1 << 20 };

/* Upkeep is paced by the bytes that writes add, which keeps its cost for each write fixed. */
enum { GROWTH_A_VISIT = 256, GROWTH_A_DEFRAG_BUCKET = 32 };
enum { HEAP_CHECKS_A_LIMIT = 64, LEAST_GROWTH_A_HEAP_CHECK = 1 << 20 };

/* Shares of the limit: the allocator's waste that is left alone, and the most that keys pay for. */
enum { TOLERATED_WASTE_DIVISOR = 32, MOST_WASTE_DIVISOR = 4 };

static size_t lowest_used; /* since the last round */
static size_t exempt;      /* as last counted */
static size_t growth_since_count, growth_since_heap_check;
static bool may_be_full; /* the last round found nothing to evict, or the options are new */

static size_t limit(void) {
    return (size_t)config.maxmemory;
}

static size_t bytes_over(size_t bytes, size_t bound) {
    return bytes > bound ? bytes - bound : 0;
}

size_t memory_limit_exempt_bytes(void) {
    size_t bytes = 2 * aof_writer_pending_bytes(); /* its buffer has room to spare */
    for (Connection *each = connection_first(); each; each = connection_next(each)) {
        bytes += connection_facts(each).input_size;
        bytes += reply_memory(connection_reply(each));
    }
    for (int i = 0; i < databases_count(); i++)
        bytes += dict_old_table_memory(db_at(i)->keys.objects);
    return bytes;
}

static void count_exempt(void) {
    exempt = memory_limit_exempt_bytes();
    growth_since_count = 0;
}

static size_t excess(void) {
    return bytes_over(mem_used(), limit() + exempt);
}

static bool is_on_hold(void) {
    return loading_is_active() || cron_keys_are_frozen();
}

/* What a helper thread is freeing cannot be told from live data, so eviction waits for it. */
static bool is_freeing(void) {
    return background_pending(LANE_FREE) > 0;
}

/* ---- Cron's part ---- */

bool memory_limit_is_near(void) {
    return limit() && config.maxmemory_policy != EVICT_NOTHING && mem_used() > limit() / 2;
}

bool memory_limit_enforce(int64_t until_us) {
    if (!limit() || mem_used() <= limit() || is_on_hold()) return false;
    if (config.maxmemory_policy == EVICT_NOTHING) return false;
    if (is_freeing()) return true;
    count_exempt();
    size_t bytes = excess();
    may_be_full = false;
    if (bytes) {
        SliceTimer timer = slice_timer_start();
        may_be_full = !evict_bytes(bytes + HEADROOM, until_us);
        slice_timer_stop(timer, LATENCY_EVICTION_CYCLE);
    }
    lowest_used = mem_used();
    return !may_be_full && excess();
}

/* ---- The writers' part ---- */

static size_t tolerated_waste(void) {
    return limit() / TOLERATED_WASTE_DIVISOR;
}

static void release_unused(UNUSED void *argument) {
    heap_release_unused();
}

/* When the sizes of values shift, evictions leave holes and free pages that the new values do not
 * fit. Fast writers make them sooner than cron and the allocator would clear them away. */
static void tend_heap(size_t growth, int64_t until_us) {
    growth_since_heap_check += growth;
    if (growth_since_heap_check >
        MAX(limit() / HEAP_CHECKS_A_LIMIT, (size_t)LEAST_GROWTH_A_HEAP_CHECK)) {
        growth_since_heap_check = 0;
        HeapFigures heap = heap_figures();
        defrag_check(heap.slack);
        if (heap.unused > tolerated_waste() && !background_pending(LANE_PAGES))
            background_run(LANE_PAGES, release_unused, NULL);
    }
    if (defrag_is_running()) defrag_advance(growth / GROWTH_A_DEFRAG_BUCKET, until_us);
}

/* Writers evict down to here, which makes up for the holes that cannot be closed. */
static size_t target(void) {
    size_t waste = bytes_over(defrag_stubborn_slack(), tolerated_waste());
    return limit() - MIN(waste, limit() / MOST_WASTE_DIVISOR);
}

/* A writer evicts in proportion to `growth`, and leaves an older excess to cron. Returns false if
 * memory is over the limit and nothing can be done about it. */
static bool make_room(size_t growth) {
    growth_since_count += growth;
    if (growth_since_count > GROWTH_A_VISIT * (net_counters.open + (size_t)databases_count()))
        count_exempt();
    bool freeing = is_freeing();
    size_t bytes = bytes_over(mem_used(), target() + exempt);
    if (!bytes || loading_is_active()) return true;
    if (freeing || cron_keys_are_frozen()) {
        cron_wake();
        return true;
    }

    if (config.maxmemory_policy == EVICT_NOTHING) return false;

    int64_t tenacity = MIN(config.maxmemory_eviction_tenacity, MOST_TENACITY);
    int64_t until_us = clock_monotonic_us() + tenacity * US_A_TENACITY_POINT;
    size_t share = MIN(bytes, 2 * growth) + HEADROOM;
    size_t forced = excess() > limit() / OVERRUN_DIVISOR ? MIN(growth, MOST_FORCED_BYTES) : 0;
    forced = MIN(forced, bytes);
    timing_pause();
    SliceTimer timer = slice_timer_start();
    bool found_keys = evict_bytes(forced, INT64_MAX) && evict_bytes(share - forced, until_us);
    if (found_keys) tend_heap(growth, until_us);
    slice_timer_stop(timer, LATENCY_EVICTION_CYCLE);
    timing_resume();
    if (!found_keys) return is_freeing() || !excess();
    if (excess()) cron_wake();
    return true;
}

static bool admits(Call *call, unsigned flags) {
    if ((flags & (CMD_READ | CMD_GROWS)) == CMD_READ) return true;
    size_t used = mem_used();
    lowest_used = MIN(lowest_used, used);
    size_t growth = used - lowest_used;
    if (likely(used <= target())) return true;
    if (growth < HEADROOM && !may_be_full) return true;

    may_be_full = !make_room(growth);
    lowest_used = mem_used();
    if (!may_be_full || !(flags & CMD_GROWS)) return true;
    return dispatch_refuse(call, "OOM command not allowed when used memory > 'maxmemory'.");
}

static bool has_room_for(size_t bytes) {
    return mem_used() + bytes <= limit();
}

void memory_limit_follow_options(void) {
    dict_limit_growth(limit() ? has_room_for : NULL);
    if (!limit()) {
        dispatch_clear_gate(GATE_MEMORY);
        return;
    }
    dispatch_set_gate(GATE_MEMORY, SESSION_ANY, admits);
    count_exempt();
    lowest_used = mem_used();
    may_be_full = true;
    cron_wake();
}
