#include "server/client_list.h"

#include "config/config.h"
#include "server/client_line.h"

enum { MOST_ECHOED = 128, LONGEST_LISTING = 512 * 1024 * 1024 };

/* ---- Filters ---- */

typedef enum ClientType { ANY_TYPE, NORMAL_TYPE, PUBSUB_TYPE, REPLICATION_TYPE } ClientType;

/* A zeroed one matches every client. */
typedef struct Filter {
    int64_t id;
    ClientType type;
    const Slice *peer, *local;
    const Session *spared;
} Filter;

static bool fail_naming(Call *call, const char *message, Slice name) {
    reply_errorf(call->reply, "ERR %s '%.*s'", message, SLICE_PRINT(name, MOST_ECHOED));
    return false;
}

static bool read_type(Call *call, Slice name, ClientType *type) {
    if (slice_is(name, "normal")) *type = NORMAL_TYPE;
    else if (slice_is(name, "pubsub")) *type = PUBSUB_TYPE;
    else if (slice_is(name, "master") || slice_is(name, "replica") || slice_is(name, "slave"))
        *type = REPLICATION_TYPE;
    else return fail_naming(call, "Unknown client type", name);
    return true;
}

static bool has_address(const Client *client, void (*describe)(const Connection *, Buffer *),
                        const Slice *wanted) {
    if (!wanted) return true;
    Buffer address = {0};
    describe(client->connection, &address);
    bool equal = slice_equal(buffer_slice(&address), *wanted);
    buffer_free(&address);
    return equal;
}

static bool matches(const Filter *filter, const Client *client) {
    ClientType type = client->session.modes & SESSION_SUBSCRIBED ? PUBSUB_TYPE : NORMAL_TYPE;
    return &client->session != filter->spared &&
           (filter->type == ANY_TYPE || filter->type == type) &&
           has_address(client, connection_describe_peer, filter->peer) &&
           has_address(client, connection_describe_local, filter->local);
}

/* The first match after `client`, or the first of all if that is NULL. */
static Client *next_match(const Filter *filter, const Client *client) {
    if (filter->id) {
        Client *found = client ? NULL : client_find(filter->id);
        return found && matches(filter, found) ? found : NULL;
    }
    Connection *next = client ? connection_next(client->connection) : connection_first();
    while (next && !matches(filter, connection_owner(next))) next = connection_next(next);
    return next ? connection_owner(next) : NULL;
}

/* ---- LIST and INFO ---- */

static bool add_line(Call *call, const Client *client, Buffer *lines) {
    const Call *running = &client->session == call->session ? call : NULL;
    return client_line_append(lines, client, running, LONGEST_LISTING) ||
           call_fail(call, "OOM the list of clients is over 512 MB, or does not fit in memory");
}

static bool list_by_ids(Call *call, Buffer *lines) {
    enum { IDS_ALWAYS_ALLOWED = 10000 }; /* an ID may be repeated, and each costs a line */
    size_t most = (size_t)MAX(config.maxclients, IDS_ALWAYS_ALLOWED);
    if (call->argc - 3 > most) {
        reply_errorf(call->reply, "ERR CLIENT LIST takes at most %zu IDs", most);
        return false;
    }
    for (size_t i = 3; i < call->argc; i++) {
        int64_t id;
        if (!call_int_between(call, i, INT64_MIN, INT64_MAX, "ERR Invalid client ID", &id))
            return false;
        const Client *client = client_find(id);
        if (client && !add_line(call, client, lines)) return false;
    }
    return true;
}

static bool list_by_type(Call *call, Buffer *lines) {
    Filter filter = {0};
    if (call->argc == 4 && slice_is(call->argv[2], "type")) {
        if (!read_type(call, call->argv[3], &filter.type)) return false;
    } else if (call->argc != 2) {
        return call_fail(call, ERR_SYNTAX);
    }
    for (const Client *client = NULL; (client = next_match(&filter, client));)
        if (!add_line(call, client, lines)) return false;
    return true;
}

static void client_list(Call *call) {
    Buffer lines = {0};
    bool by_ids = call->argc > 3 && slice_is(call->argv[2], "id");
    if (by_ids ? list_by_ids(call, &lines) : list_by_type(call, &lines))
        reply_verbatim(call->reply, buffer_slice(&lines));
    buffer_free(&lines);
}

static void client_info(Call *call) {
    const Client *client = client_of(call->session);
    Buffer line = {0};
    if (!client || add_line(call, client, &line)) reply_verbatim(call->reply, buffer_slice(&line));
    buffer_free(&line);
}

/* ---- KILL ---- */

static bool read_condition(Call *call, size_t index, Filter *filter) {
    if (index + 1 == call->argc) return call_fail(call, ERR_SYNTAX);
    const Slice name = call->argv[index], *value = &call->argv[index + 1];
    if (slice_is(name, "id"))
        return call_int_between(call, index + 1, 1, INT64_MAX,
                                "ERR client-id should be greater than 0", &filter->id);
    if (slice_is(name, "type")) return read_type(call, *value, &filter->type);
    if (slice_is(name, "user"))
        return slice_equal(*value, SLICE("default")) || fail_naming(call, "No such user", *value);

    if (slice_is(name, "addr")) filter->peer = value;
    else if (slice_is(name, "laddr")) filter->local = value;
    else if (slice_is(name, "skipme") && slice_is(*value, "yes")) filter->spared = call->session;
    else if (slice_is(name, "skipme") && slice_is(*value, "no")) filter->spared = NULL;
    else return call_fail(call, ERR_SYNTAX);
    return true;
}

static int64_t kill_matches(Call *call, const Filter *filter) {
    int64_t count = 0;
    for (Client *client = next_match(filter, NULL), *next; client; client = next, count++) {
        next = next_match(filter, client);
        if (&client->session == call->session) call->session->closing = true;
        else client_close(client);
    }
    return count;
}

static void client_kill(Call *call) {
    if (call->argc == 3) {
        if (kill_matches(call, &(Filter){.peer = &call->argv[2]})) reply_ok(call->reply);
        else reply_error(call->reply, "ERR No such client");
        return;
    }
    Filter filter = {.spared = call->session};
    for (size_t i = 2; i < call->argc; i += 2)
        if (!read_condition(call, i, &filter)) return;
    reply_int(call->reply, kill_matches(call, &filter));
}

// clang-format off
static const CommandSpec specs[] = {
    {"client|list", client_list, -2, CMD_ADMIN | CMD_LOADING, NO_KEYS,
     "[TYPE <NORMAL|MASTER|REPLICA|PUBSUB>] [ID client-id [client-id ...]]",
     "Describes the connections, one on each line."},
    {"client|info", client_info, 2, CMD_LOADING, NO_KEYS, "",
     "Describes this connection."},
    {"client|kill", client_kill, -3, CMD_ADMIN | CMD_LOADING, NO_KEYS,
     "[ip:port] [ID client-id] [TYPE <NORMAL|MASTER|REPLICA|PUBSUB>] [USER username] "
     "[ADDR ip:port] [LADDR ip:port] [SKIPME <YES|NO>]",
     "Closes the connections that meet all the conditions."},
};
// clang-format on

const CommandFamily client_list_commands = COMMAND_FAMILY("connection", specs);
