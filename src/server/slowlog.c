#include "server/slowlog.h"

#include "base/chain.h"
#include "base/clock.h"
#include "base/memory.h"
#include "config/config.h"
#include "server/client.h"
#include "server/redaction.h"

enum { MOST_ARGUMENTS = 32, LONGEST_ARGUMENT = 128, DEFAULT_COUNT = 10 };

/* After slowlog-max-len is lowered, the surplus is hidden at once and freed bit by bit. */
enum { FREED_AT_ONCE = 1024 };

typedef struct Entry {
    Link in_log;
    size_t len;
    char reply[]; /* as SLOWLOG GET sends it, which is the same in RESP2 and RESP3 */
} Entry;

static Link entries = CHAIN_EMPTY(entries); /* oldest first */
static size_t held, shown;                  /* only the newest `shown` of them count */
static int64_t next_id;

bool slowlog_is_slow(int64_t ns) {
    return config.slowlog_log_slower_than >= 0 && ns / 1000 >= config.slowlog_log_slower_than;
}

static void trim(void) {
    shown = MIN(shown, (size_t)config.slowlog_max_len);
    for (int left = FREED_AT_ONCE; left > 0 && held > shown; left--, held--)
        mem_free(CONTAINER_OF(chain_pop(&entries), Entry, in_log));
}

static void reply_shortened(Reply *reply, Slice bytes, Buffer *scratch) {
    scratch->len = 0;
    buffer_append(scratch, (Slice){bytes.data, MIN(bytes.len, LONGEST_ARGUMENT)});
    if (bytes.len > LONGEST_ARGUMENT)
        buffer_printf(scratch, "... (%zu more bytes)", bytes.len - LONGEST_ARGUMENT);
    reply_bulk(reply, buffer_slice(scratch));
}

static void reply_arguments(Reply *reply, const Call *call, Buffer *scratch) {
    size_t kept = call->argc <= MOST_ARGUMENTS ? call->argc : MOST_ARGUMENTS - 1;
    reply_array(reply, MIN(call->argc, MOST_ARGUMENTS));
    for (size_t i = 0; i < kept; i++) reply_shortened(reply, redaction_argument(call, i), scratch);
    if (kept == call->argc) return;
    scratch->len = 0;
    buffer_printf(scratch, "... (%zu more arguments)", call->argc - kept);
    reply_bulk(reply, buffer_slice(scratch));
}

static void reply_entry(Reply *reply, const Call *call, int64_t ns) {
    Buffer scratch = {0};
    reply_array(reply, 6);
    reply_int(reply, next_id++);
    reply_int(reply, clock_unix_us() / 1000000);
    reply_int(reply, ns / 1000);
    reply_arguments(reply, call, &scratch);
    scratch.len = 0;
    const Client *client = client_of(call->session);
    if (client) connection_describe_peer(client->connection, &scratch);
    reply_bulk(reply, buffer_slice(&scratch));
    reply_shortened(reply, slice_of(call->session->name ? call->session->name : ""), &scratch);
    buffer_free(&scratch);
}

void slowlog_add(const Call *call, int64_t ns) {
    Reply reply = {0};
    reply_entry(&reply, call, ns);
    Entry *entry = reply.overflowed ? NULL : mem_try_alloc(sizeof *entry + reply_pending(&reply));
    if (entry) {
        *entry = (Entry){0};
        for (struct iovec part; reply_peek(&reply, &part, 1); reply_consume(&reply, part.iov_len)) {
            memcpy(entry->reply + entry->len, part.iov_base, part.iov_len);
            entry->len += part.iov_len;
        }
        chain_append(&entries, &entry->in_log);
        held++;
        shown++;
    }
    reply_clear(&reply);
    trim();
}

static void slowlog_get(Call *call) {
    int64_t wanted = DEFAULT_COUNT;
    if (call->argc > 3) {
        reply_errorf(call->reply,
                     "ERR unknown subcommand or wrong number of arguments for '%.*s'. Try SLOWLOG "
                     "HELP.",
                     SLICE_PRINT(call->argv[1], LONGEST_ARGUMENT));
        return;
    }
    if (call->argc == 3 &&
        !call_int_between(call, 2, -1, INT64_MAX, "ERR count should be greater than or equal to -1",
                          &wanted))
        return;
    trim();
    size_t count = wanted < 0 ? shown : MIN((size_t)wanted, shown);
    reply_array(call->reply, count);
    for (Link *link = entries.previous; count > 0; count--, link = link->previous) {
        const Entry *entry = CONTAINER_OF(link, Entry, in_log);
        reply_raw(call->reply, (Slice){entry->reply, entry->len});
    }
}

static void slowlog_len(Call *call) {
    trim();
    reply_int(call->reply, (int64_t)shown);
}

static void slowlog_reset(Call *call) {
    shown = 0;
    trim();
    reply_ok(call->reply);
}

// clang-format off
static const CommandSpec specs[] = {
    {"slowlog", NULL, -2, 0, NO_KEYS, "",
     "Reports the commands that reached slowlog-log-slower-than."},
    {"slowlog|get", slowlog_get, -2, CMD_ADMIN | CMD_LOADING, NO_KEYS, "[count]",
     "Returns the latest slow commands, newest first: 10 by default, -1 for all."},
    {"slowlog|len", slowlog_len, 2, CMD_ADMIN | CMD_LOADING, NO_KEYS, "",
     "Returns how many commands the slow log holds."},
    {"slowlog|reset", slowlog_reset, 2, CMD_ADMIN | CMD_LOADING, NO_KEYS, "",
     "Empties the slow log."},
};
// clang-format on

const CommandFamily slowlog_commands = COMMAND_FAMILY("server", specs);
