/* Commands about the caller's own connection. */
#include "base/memory.h"
#include "base/reserve.h"
#include "base/version.h"
#include "command/auth.h"
#include "command/databases.h"
#include "command/families.h"
#include "command/headroom.h"
#include "command/muting.h"
#include "command/pubsub.h"
#include "resp/field.h"

enum { MOST_ECHOED = 128 }; /* bytes of an argument that an error repeats */

/* A RESP2 subscriber expects everything in the shape of a message. */
static void ping_as_message(Call *call) {
    const Slice words[] = {SLICE("pong"), call->argc == 2 ? call->argv[1] : SLICE("")};
    reply_bulk_array(call->reply, words, COUNT_OF(words));
}

static void ping(Call *call) {
    if (call->argc > 2) call_fail_arity(call);
    else if (pubsub_restricts(call->session)) ping_as_message(call);
    else if (call->argc == 2) reply_bulk(call->reply, call->argv[1]);
    else reply_raw(call->reply, SLICE("+PONG\r\n"));
}

static void echo(Call *call) {
    reply_bulk(call->reply, call->argv[1]);
}

static void select_db(Call *call) {
    Db *db;
    if (!call_db(call, 1, &db)) return;
    call->session->db = db;
    reply_ok(call->reply);
}

static void quit(Call *call) {
    reply_ok(call->reply);
    call->session->closing = true;
}

static void reset(Call *call) {
    if (call->session->muting == MUTING_ALL) muting_set(call, MUTING_NONE);
    session_reset(call->session);
    auth_log_out(call->session);
    reply_status(call->reply, "RESET");
}

/* ---- CLIENT ---- */

/* A label must stay one word in a line of words. */
static bool is_valid_label(Slice label) {
    for (size_t i = 0; i < label.len; i++)
        if (label.data[i] < '!' || label.data[i] > '~') return false;
    return true;
}

/* An empty text removes the label. */
static void set_label(char **label, Slice text) {
    mem_free(*label);
    *label = text.len ? mem_copy_text(text.data, text.len) : NULL;
}

static bool check_name(Call *call, Slice name) {
    return is_valid_label(name) ||
           call_fail(call,
                     "ERR Client names cannot contain spaces, newlines or special characters.");
}

static void client_id(Call *call) {
    reply_int(call->reply, (int64_t)call->session->id);
}

static void client_setname(Call *call) {
    if (!check_name(call, call->argv[2])) return;
    set_label(&call->session->name, call->argv[2]);
    reply_ok(call->reply);
}

static void client_getname(Call *call) {
    if (call->session->name) reply_text(call->reply, call->session->name);
    else reply_null(call->reply);
}

static void client_setinfo(Call *call) {
    Slice attribute = call->argv[2], value = call->argv[3];
    char **label = NULL;
    if (slice_is(attribute, "lib-name")) label = &call->session->library_name;
    else if (slice_is(attribute, "lib-ver")) label = &call->session->library_version;

    if (!label) {
        reply_errorf(call->reply, "ERR Unrecognized option '%.*s'",
                     SLICE_PRINT(attribute, MOST_ECHOED));
    } else if (!is_valid_label(value)) {
        reply_errorf(call->reply, "ERR %.*s cannot contain spaces, newlines or special characters.",
                     SLICE_PRINT(attribute, MOST_ECHOED));
    } else {
        set_label(label, value);
        reply_ok(call->reply);
    }
}

/* ---- AUTH and HELLO ---- */

static void auth(Call *call) {
    Slice user = call->argc == 3 ? call->argv[1] : SLICE("default");
    if (call->argc > 3) reply_error(call->reply, ERR_SYNTAX);
    else if (call->argc == 2 && !auth_has_password())
        reply_error(call->reply, "ERR AUTH <password> called without any password configured for "
                                 "the default user. Are you sure your configuration is correct?");
    else if (auth_log_in(call, user, call->argv[call->argc - 1])) reply_ok(call->reply);
}

static bool may_be_greeted(Call *call) {
    return !auth_is_required(call->session) ||
           call_fail(call, "NOAUTH HELLO must be called with the client already authenticated, "
                           "otherwise the HELLO <proto> AUTH <user> <pass> option can be used to "
                           "authenticate the client and select the RESP protocol version at the "
                           "same time");
}

static bool apply_hello_options(Call *call) {
    const Slice *user = NULL, *name = NULL;
    for (size_t i = 2; i < call->argc; i++) {
        Slice option = call->argv[i];
        if (slice_is(option, "auth") && i + 2 < call->argc) {
            user = &call->argv[i + 1];
            i += 2;
        } else if (slice_is(option, "setname") && i + 1 < call->argc) {
            name = &call->argv[++i];
        } else {
            reply_errorf(call->reply, "ERR Syntax error in HELLO option '%.*s'",
                         SLICE_PRINT(option, MOST_ECHOED));
            return false;
        }
    }
    if (name && !check_name(call, *name)) return false;
    if (name && reserve_is_low()) return call_fail(call, ERR_MEMORY_SHORT); /* as for CMD_KEEPS */
    if (user && !auth_log_in(call, user[0], user[1])) return false;
    if (!may_be_greeted(call)) return false;
    if (name) set_label(&call->session->name, *name);
    return true;
}

static bool negotiate(Call *call) {
    int64_t protocol;
    if (!call_int_between(call, 1, INT64_MIN, INT64_MAX,
                          "ERR Protocol version is not an integer or out of range", &protocol))
        return false;
    if (protocol != 2 && protocol != 3)
        return call_fail(call, "NOPROTO unsupported protocol version");
    if (!apply_hello_options(call)) return false;
    call->reply->resp3 = protocol == 3;
    return true;
}

static void hello(Call *call) {
    if (call->argc > 1 ? !negotiate(call) : !may_be_greeted(call)) return;
    Reply *reply = call->reply;
    reply_map(reply, 7);
    /* Clients pick their features by these two. */
    field_text(reply, "server", "redis");
    field_text(reply, "version", REDIS_COMPATIBLE_VERSION);
    field_int(reply, "proto", reply->resp3 ? 3 : 2);
    field_int(reply, "id", (int64_t)call->session->id);
    field_text(reply, "mode", "standalone");
    field_text(reply, "role", "master");
    reply_text(reply, "modules");
    reply_array(reply, 0);
}

enum { HANDSHAKE = CMD_FAST | CMD_LOADING | CMD_NO_AUTH };

// clang-format off
static const CommandSpec specs[] = {
    {"ping", ping, -1, CMD_FAST, NO_KEYS, "[message]",
     "Returns PONG, or the message."},
    {"echo", echo, 2, CMD_FAST | CMD_LOADING, NO_KEYS, "message",
     "Returns the message."},
    {"select", select_db, 2, CMD_FAST | CMD_LOADING, NO_KEYS, "index",
     "Picks the database that this connection works in."},
    {"quit", quit, -1, HANDSHAKE | CMD_UNQUEUED, NO_KEYS, "",
     "Closes the connection once its replies are sent."},
    {"reset", reset, 1, HANDSHAKE | CMD_UNQUEUED, NO_KEYS, "",
     "Puts the connection back in the state of a new one."},
    {"auth", auth, -2, HANDSHAKE, NO_KEYS, "[username] password",
     "Logs in. The only user is 'default'."},
    {"hello", hello, -1, HANDSHAKE, NO_KEYS,
     "[protover [AUTH username password] [SETNAME clientname]]",
     "Picks RESP2 or RESP3, and describes the server."},
    {"client", NULL, -2, 0, NO_KEYS, "",
     "Inspects and labels connections."},
    {"client|id", client_id, 2, CMD_LOADING, NO_KEYS, "",
     "Returns the number of this connection, which is never reused."},
    {"client|setname", client_setname, 3, CMD_LOADING | CMD_KEEPS, NO_KEYS, "connection-name",
     "Names this connection. An empty name removes it."},
    {"client|getname", client_getname, 2, CMD_LOADING, NO_KEYS, "",
     "Returns the name of this connection."},
    {"client|setinfo", client_setinfo, 4, CMD_LOADING | CMD_KEEPS, NO_KEYS,
     "<LIB-NAME libname|LIB-VER libver>",
     "Records which client library this connection uses."},
};
// clang-format on

const CommandFamily connection_commands = COMMAND_FAMILY("connection", specs);
