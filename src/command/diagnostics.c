/* Commands that take a reading: the time, and the memory of a key. */
#include "base/clock.h"
#include "command/call.h"
#include "command/families.h"
#include "value/value.h"

enum { DEFAULT_SAMPLES = 5, MICROSECONDS_PER_SECOND = 1000 * 1000 };

static void server_time(Call *call) {
    int64_t now = clock_unix_us();
    reply_array(call->reply, 2);
    reply_bulk_int(call->reply, now / MICROSECONDS_PER_SECOND);
    reply_bulk_int(call->reply, now % MICROSECONDS_PER_SECOND);
}

static bool parse_samples(Call *call, int64_t *samples) {
    for (size_t i = 3; i < call->argc; i += 2) {
        if (!slice_is(call->argv[i], "samples") || i + 1 == call->argc)
            return call_fail(call, ERR_SYNTAX);
        if (!call_int(call, i + 1, samples)) return false;
        if (*samples < 0) return call_fail(call, ERR_SYNTAX);
    }
    return true;
}

static void memory_usage(Call *call) {
    int64_t samples = DEFAULT_SAMPLES;
    if (!parse_samples(call, &samples)) return;
    Key key;
    call_key(call, 2, KEY_PEEK, &key);
    if (!key.object) {
        reply_null(call->reply);
        return;
    }
    size_t dict_slot = sizeof(void *);
    reply_int(call->reply, (int64_t)(dict_slot + value_memory(key.object, (size_t)samples)));
}

// clang-format off
static const CommandSpec specs[] = {
    {"time", server_time, 1, CMD_FAST | CMD_LOADING, NO_KEYS, "",
     "Returns the server's Unix time, as seconds and microseconds."},
    {"memory", NULL, -2, 0, NO_KEYS, "",
     "Reports on the use of memory."},
    {"memory|usage", memory_usage, -3, CMD_READ, {2, 2, 1}, "key [SAMPLES count]",
     "Estimates the bytes that a key takes, from a sample of its items: 5 by default, 0 for all."},
};
// clang-format on

const CommandFamily diagnostics_commands = COMMAND_FAMILY("server", specs);
