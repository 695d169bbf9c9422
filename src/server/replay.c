#include "server/replay.h"

#include <assert.h>
#include <inttypes.h>

#include "base/number.h"
#include "command/dispatch.h"
#include "command/prefetch.h"
#include "db/expiry.h"
#include "persist/rdb_load.h"

static_assert((int)AOF_BATCH <= (int)PREFETCH_MOST_CALLS, "a batch is prefetched as a whole");

enum { NAME_SHOWN = 64, ERROR_SHOWN = 256 };

typedef struct Replay {
    Session session;
    Reply reply;
    Call calls[AOF_BATCH];
    size_t next_call;
} Replay;

static bool load_snapshot(void *context UNUSED, RdbInput *in) {
    RdbLoadCounts counts = {0};
    return rdb_load(in, &counts);
}

static void prepare_calls(void *context, const AofCommand *commands, size_t count) {
    Replay *replay = context;
    for (size_t i = 0; i < count; i++)
        dispatch_prepare(&replay->calls[i], &replay->session, commands[i].argv, commands[i].argc);
    prefetch_calls(replay->calls, count);
    replay->next_call = 0;
}

/* PFCOUNT counts as a read, but stores its estimate. */
static bool is_data_command(const Call *call) {
    if (!call->command) return false;
    return (call->command->spec->flags & CMD_WRITE) || slice_is(call->argv[0], "select") ||
           slice_is(call->argv[0], "pfcount");
}

/* The reader has seen to it that a transaction is whole, and nobody can look in between. The others
 * are what Redis sends to its replicas. */
static bool has_no_effect(const Call *call) {
    static const char *const names[] = {"multi", "exec", "ping", "publish", "spublish"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (slice_is(call->argv[0], names[i])) return true;
    return false;
}

COLD static bool refuse(const Call *call, const char *cause, Buffer *fault) {
    buffer_append(fault, SLICE("it holds the command '"));
    for (size_t i = 0; i < MIN(call->argv[0].len, NAME_SHOWN); i++) {
        char byte = call->argv[0].data[i];
        buffer_append_byte(fault, byte >= ' ' && byte <= '~' ? byte : '?');
    }
    buffer_printf(fault, "', which %s", cause);
    return false;
}

COLD static bool refuse_failed(const Call *call, Slice error_line, Buffer *fault) {
    int64_t index;
    if (slice_is(call->argv[0], "select") && parse_int(call->argv[1], &index)) {
        buffer_printf(fault, "it selects database %" PRId64 ", but 'databases' is %d", index,
                      databases_count());
        return false;
    }
    const char *end = memchr(error_line.data, '\r', error_line.len);
    if (end) error_line.len = (size_t)(end - error_line.data);
    refuse(call, "fails", fault);
    buffer_printf(fault, " (%.*s)", SLICE_PRINT(slice_skip(error_line, 1), ERROR_SHOWN));
    return false;
}

/* Only commands that have succeeded are logged, so an error means that the data would differ. */
static bool run(Call *call, Buffer *fault) {
    DbCounters counters = db_counters;
    dispatch_again(call); /* the entry that counts nothing */
    db_counters = counters;

    struct iovec front;
    bool failed = reply_peek(call->reply, &front, 1) && *(const char *)front.iov_base == '-';
    if (unlikely(failed)) refuse_failed(call, (Slice){front.iov_base, front.iov_len}, fault);
    reply_clear(call->reply);
    return !failed;
}

static bool replay_command(void *context, const Slice *argv UNUSED, size_t argc, Buffer *fault) {
    Replay *replay = context;
    Call *call = &replay->calls[replay->next_call++];
    if (unlikely(!is_data_command(call))) {
        if (has_no_effect(call)) return true;
        return refuse(call, call->command ? "has no place in a log" : "kvserver does not have",
                      fault);
    }
    if (unlikely(!command_takes(call->command, argc) || !call->command->spec->handler))
        return refuse(call, "has the wrong number of arguments", fault);
    return run(call, fault);
}

AofVerdict replay_file(const char *path, AofReport *report) {
    static const AofVisitor visitor = {load_snapshot, replay_command, prepare_calls};
    Replay replay = {0};
    session_init(&replay.session, &replay.reply);
    expiry_suspend(true);
    AofVerdict verdict = aof_read_file(path, &visitor, &replay, report);
    expiry_suspend(false);
    session_destroy(&replay.session);
    return verdict;
}
