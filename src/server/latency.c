#include "server/latency.h"

#include "base/clock.h"
#include "command/call.h"
#include "config/config.h"

enum { HISTORY_LEN = 160, NS_A_MS = 1000 * 1000 };

static const char *const cause_names[LATENCY_CAUSES] = {
    [LATENCY_COMMAND] = "command",
    [LATENCY_FAST_COMMAND] = "fast-command",
    [LATENCY_MANY_COMMANDS] = "many-commands",
    [LATENCY_UNBLOCK] = "unblock-clients",
    [LATENCY_NETWORK] = "network",
    [LATENCY_CRON] = "cron",
    [LATENCY_REHASH] = "rehash",
    [LATENCY_EXPIRE_CYCLE] = "expire-cycle",
    [LATENCY_EVICTION_CYCLE] = "eviction-cycle",
    [LATENCY_DEFRAG_CYCLE] = "active-defrag-cycle",
    [LATENCY_FORK] = "fork",
    [LATENCY_CHILD_DONE] = "child-done",
    [LATENCY_AOF_WRITE] = "aof-write",
    [LATENCY_AOF_FSYNC_ALWAYS] = "aof-fsync-always",
};

typedef struct Spike {
    int64_t unix_seconds, ms;
} Spike;

typedef struct History {
    Spike ring[HISTORY_LEN]; /* the worst of each second that had one */
    size_t recorded;
    int64_t worst_ms;
} History;

static History histories[LATENCY_CAUSES];

typedef struct Turn {
    bool watched; /* the monitor was on when the turn began */
    bool explained;
    int64_t cpu_before_events_ns, began_ns;
    int64_t spent_ns[LATENCY_CAUSES];
} Turn;

static Turn turn;

/* ---- Recording ---- */

static bool is_on(void) {
    return config.latency_monitor_threshold > 0;
}

static bool is_spike(int64_t ns) {
    return is_on() && ns / NS_A_MS >= config.latency_monitor_threshold;
}

static Spike *latest_spike(History *history) {
    return &history->ring[(history->recorded - 1) % HISTORY_LEN];
}

static void record(LatencyCause cause, int64_t ns) {
    History *history = &histories[cause];
    Spike spike = {clock_unix_us() / 1000000, ns / NS_A_MS};
    if (history->recorded && latest_spike(history)->unix_seconds == spike.unix_seconds)
        spike.ms = MAX(spike.ms, latest_spike(history)->ms);
    else history->recorded++;
    *latest_spike(history) = spike;
    history->worst_ms = MAX(history->worst_ms, spike.ms);
}

void latency_add(LatencyCause cause, int64_t ns) {
    if (!is_on()) return;
    turn.spent_ns[cause] += ns;
    if (!is_spike(ns)) return;
    record(cause, ns);
    turn.explained = true;
}

void latency_add_commands(bool fast, int64_t ns) {
    if (!is_spike(4 * ns)) latency_add(LATENCY_MANY_COMMANDS, ns);
    else latency_add(fast ? LATENCY_FAST_COMMAND : LATENCY_COMMAND, ns);
}

int64_t latency_begin(void) {
    return is_on() ? clock_monotonic_ns() : 0;
}

void latency_end(LatencyCause cause, int64_t began_ns) {
    if (began_ns) latency_add(cause, clock_monotonic_ns() - began_ns);
}

/* ---- Turns ---- */

static int64_t claimed_ns(void) {
    int64_t total = 0;
    for (size_t cause = 0; cause < LATENCY_CAUSES; cause++) total += turn.spent_ns[cause];
    return total;
}

void latency_before_events(void) {
    turn.watched = is_on();
    if (turn.watched) turn = (Turn){.watched = true, .cpu_before_events_ns = clock_thread_cpu_ns()};
}

/* libevent sleeps and runs its callbacks in one call, so the time that has passed says nothing.
 * The CPU time leaves the sleep out, and the callbacks that may block time themselves. */
void latency_after_events(void) {
    if (!turn.watched) return;
    int64_t cpu_ns = clock_thread_cpu_ns() - turn.cpu_before_events_ns;
    turn.began_ns = clock_monotonic_ns() - MAX(cpu_ns, claimed_ns());
}

void latency_end_turn(void) {
    if (!turn.watched || turn.explained) return;
    int64_t ns = clock_monotonic_ns() - turn.began_ns;
    if (!is_spike(ns)) return;
    turn.spent_ns[LATENCY_NETWORK] = ns - claimed_ns();
    LatencyCause largest = LATENCY_NETWORK;
    for (LatencyCause cause = 0; cause < LATENCY_CAUSES; cause++)
        if (turn.spent_ns[cause] > turn.spent_ns[largest]) largest = cause;
    record(largest, ns);
}

/* ---- Commands ---- */

/* NULL for an unknown name. */
static History *history_named(Slice name) {
    for (size_t cause = 0; cause < LATENCY_CAUSES; cause++)
        if (slice_is(name, cause_names[cause])) return &histories[cause];
    return NULL;
}

static void reply_spike_fields(Reply *reply, const Spike *spike) {
    reply_int(reply, spike->unix_seconds);
    reply_int(reply, spike->ms);
}

static void latency_latest(Call *call) {
    size_t count = 0;
    for (size_t cause = 0; cause < LATENCY_CAUSES; cause++) count += histories[cause].recorded > 0;
    reply_array(call->reply, count);
    for (size_t cause = 0; cause < LATENCY_CAUSES; cause++) {
        History *history = &histories[cause];
        if (!history->recorded) continue;
        reply_array(call->reply, 4);
        reply_text(call->reply, cause_names[cause]);
        reply_spike_fields(call->reply, latest_spike(history));
        reply_int(call->reply, history->worst_ms);
    }
}

static void latency_history(Call *call) {
    const History *history = history_named(call->argv[2]);
    size_t end = history ? history->recorded : 0, count = MIN(end, HISTORY_LEN);
    reply_array(call->reply, count);
    for (size_t i = end - count; i < end; i++) {
        reply_array(call->reply, 2);
        reply_spike_fields(call->reply, &history->ring[i % HISTORY_LEN]);
    }
}

/* Returns whether there was anything to forget. */
static bool forget(History *history) {
    if (!history || !history->recorded) return false;
    history->recorded = 0;
    history->worst_ms = 0;
    return true;
}

static void latency_reset(Call *call) {
    int64_t count = 0;
    if (call->argc == 2)
        for (size_t cause = 0; cause < LATENCY_CAUSES; cause++) count += forget(&histories[cause]);
    for (size_t i = 2; i < call->argc; i++) count += forget(history_named(call->argv[i]));
    reply_int(call->reply, count);
}

// clang-format off
static const CommandSpec specs[] = {
    {"latency", NULL, -2, 0, NO_KEYS, "",
     "Reports the turns of the loop that reached latency-monitor-threshold."},
    {"latency|latest", latency_latest, 2, CMD_ADMIN | CMD_LOADING, NO_KEYS, "",
     "Returns each cause with the time and length of its latest spike, and its worst length."},
    {"latency|history", latency_history, 3, CMD_ADMIN | CMD_LOADING, NO_KEYS, "event",
     "Returns the latest 160 spikes of one cause, oldest first."},
    {"latency|reset", latency_reset, -2, CMD_ADMIN | CMD_LOADING, NO_KEYS, "[event [event ...]]",
     "Forgets the spikes of some causes, or of all."},
};
// clang-format on

const CommandFamily latency_commands = COMMAND_FAMILY("server", specs);
