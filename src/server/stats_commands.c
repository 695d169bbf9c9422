#include "server/stats_commands.h"

#include <inttypes.h>

#include "command/timing.h"
#include "command/transaction.h"
#include "config/config.h"
#include "server/latency.h"
#include "server/monitor.h"
#include "server/slowlog.h"

/* With a slow log threshold under this, a brief call may well reach it. */
enum { TINY_THRESHOLD_US = 1000 };

/* Errors with further or longer codes count only in the total. */
enum { MOST_ERROR_CODES = 128, LONGEST_ERROR_CODE = 31 };

typedef struct ErrorCount {
    char code[LONGEST_ERROR_CODE + 1];
    uint64_t count;
} ErrorCount;

static struct {
    ErrorCount by_code[MOST_ERROR_CODES];
    size_t code_count;
    uint64_t total;
} errors;

/* ---- Times ---- */

static bool wants_every_call(void) {
    int64_t threshold = config.slowlog_log_slower_than;
    return (threshold >= 0 && threshold < TINY_THRESHOLD_US) || monitor_is_used();
}

/* The commands inside EXEC have been reported one by one. */
static bool on_call(const Call *call, int64_t ns) {
    bool is_exec = call_is_exec(call), is_slow = !is_exec && slowlog_is_slow(ns);
    if (!is_exec) latency_add_commands(call->command->spec->flags & CMD_FAST, ns);
    if (is_slow) slowlog_add(call, ns);
    if (monitor_is_used()) monitor_show(call);
    return is_slow || monitor_is_used();
}

static bool on_stretch(int64_t ns) {
    latency_add_commands(true, ns);
    return slowlog_is_slow(ns);
}

static void on_waiters_served(int64_t ns) {
    latency_add(LATENCY_UNBLOCK, ns);
}

/* ---- Errors ---- */

static void count_code(Slice code) {
    ErrorCount *entry = errors.by_code, *end = entry + errors.code_count;
    while (entry < end && !slice_equal(slice_of(entry->code), code)) entry++;
    if (entry == end) {
        if (errors.code_count == MOST_ERROR_CODES || code.len > LONGEST_ERROR_CODE) return;
        *entry = (ErrorCount){0};
        slice_copy(entry->code, code);
        errors.code_count++;
    }
    entry->count++;
}

static void on_error(const Reply *reply, Slice message) {
    const char *space = memchr(message.data, ' ', message.len);
    count_code((Slice){message.data, space ? (size_t)(space - message.data) : message.len});
    errors.total++;
    if (timing.running && timing.running->reply == reply)
        timing.running->command->counters.failed++;
}

void command_stats_start(void) {
    static const TimingObserver times = {wants_every_call, on_call, on_stretch, on_waiters_served};
    static const ReplyObserver replies = {on_error, timing_single_out};
    timing_set_observer(&times);
    reply_set_observer(&replies);
}

/* ---- Reading ---- */

static void for_each_command(void (*visit)(Command *command, void *context), void *context) {
    for (Command *command = registry_first(); command; command = command->next) {
        visit(command, context);
        for (Command *sub = command->subcommands; sub; sub = sub->next) visit(sub, context);
    }
}

static void zero_counters(Command *command, void *context UNUSED) {
    command->counters = (CommandCounters){0};
}

void command_stats_reset(void) {
    for_each_command(zero_counters, NULL);
    errors.code_count = errors.total = 0;
}

static void add_calls(Command *command, void *total) {
    *(uint64_t *)total += command->counters.calls;
}

uint64_t command_stats_total_calls(void) {
    uint64_t total = 0;
    for_each_command(add_calls, &total);
    return total;
}

uint64_t command_stats_total_errors(void) {
    return errors.total;
}

static void write_command_line(Command *command, void *out) {
    const CommandCounters *counters = &command->counters;
    if (!counters->calls && !counters->rejected) return;
    buffer_printf(out,
                  "cmdstat_%s:calls=%" PRIu64 ",usec=%" PRIu64 ",usec_per_call=%.2f,"
                  "rejected_calls=%" PRIu64 ",failed_calls=%" PRIu64 "\r\n",
                  command->spec->name, counters->calls, counters->ns / 1000,
                  (double)counters->ns / 1000 / (double)MAX(counters->calls, 1), counters->rejected,
                  counters->failed);
}

void command_stats_info(Buffer *out) {
    for_each_command(write_command_line, out);
}

void error_stats_info(Buffer *out) {
    for (size_t i = 0; i < errors.code_count; i++)
        buffer_printf(out, "errorstat_%s:count=%" PRIu64 "\r\n", errors.by_code[i].code,
                      errors.by_code[i].count);
}
