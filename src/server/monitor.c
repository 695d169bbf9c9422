#include "server/monitor.h"

#include <inttypes.h>

#include "base/clock.h"
#include "base/words.h"
#include "command/push.h"
#include "server/client.h"
#include "server/redaction.h"

enum { LONGEST_ESCAPE = sizeof "\\xff" - 1, LINE_END = sizeof "\r\n" };

static Link monitors = CHAIN_EMPTY(monitors);

bool monitor_is_used(void) {
    return !chain_is_empty(&monitors);
}

/* False if memory runs out. */
static bool format_line(Buffer *line, const Call *call) {
    int64_t now_us = clock_unix_us();
    buffer_printf(line, "+%" PRId64 ".%06" PRId64 " [%d ", now_us / 1000000, now_us % 1000000,
                  call->session->db->index);
    const Client *client = client_of(call->session);
    if (client) connection_describe_peer(client->connection, line);
    buffer_append_byte(line, ']');
    for (size_t i = 0; i < call->argc; i++) {
        Slice argument = redaction_argument(call, i);
        if (!buffer_try_reserve(line, sizeof " \"\"" + argument.len * LONGEST_ESCAPE + LINE_END))
            return false;
        buffer_append_byte(line, ' ');
        words_append_quoted(line, argument);
    }
    buffer_append(line, SLICE("\r\n"));
    return true;
}

void monitor_show(const Call *call) {
    if (call->command->spec->flags & CMD_ADMIN) return;
    Buffer line = {0};
    bool complete = format_line(&line, call);
    for (Link *link = monitors.next; link != &monitors; link = link->next) {
        Session *watcher = CONTAINER_OF(link, Session, in_monitors);
        if (watcher->closing) continue;
        if (complete) reply_raw(push_queue(watcher), buffer_slice(&line));
        else connection_close(client_of(watcher)->connection);
    }
    buffer_free(&line);
}

static void monitor(Call *call) {
    if (call->session->transaction || !call->session->connected) {
        reply_error(call->reply, "ERR MONITOR isn't allowed for DENY BLOCKING client");
        return;
    }
    chain_append(&monitors, &call->session->in_monitors);
    reply_ok(call->reply);
}

static const CommandSpec specs[] = {
    {"monitor", monitor, 1, CMD_ADMIN | CMD_LOADING, NO_KEYS, "",
     "Streams every command that the server runs, until RESET."},
};

const CommandFamily monitor_commands = COMMAND_FAMILY("server", specs);
