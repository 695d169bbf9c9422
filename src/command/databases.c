/* Commands on whole databases. */
#include "command/databases.h"

#include "command/families.h"

static bool find_db(Call *call, int64_t number, Db **db) {
    *db = number >= 0 && number < databases_count() ? db_at((int)number) : NULL;
    return *db || call_fail(call, "ERR DB index is out of range");
}

bool call_db(Call *call, size_t index, Db **db) {
    int64_t number;
    return call_int_between(call, index, INT32_MIN, INT32_MAX, NULL, &number) &&
           find_db(call, number, db);
}

static void swapdb(Call *call) {
    int64_t first, second;
    Db *a, *b;
    if (!call_int_between(call, 1, INT32_MIN, INT32_MAX, "ERR invalid first DB index", &first) ||
        !call_int_between(call, 2, INT32_MIN, INT32_MAX, "ERR invalid second DB index", &second) ||
        !find_db(call, first, &a) || !find_db(call, second, &b))
        return;
    db_swap(a, b);
    reply_ok(call->reply);
}

static void dbsize(Call *call) {
    reply_int(call->reply, (int64_t)db_size(call->db));
}

/* Both modes remove the keys at once and free them later: waiting would stall every client. */
static bool check_flush_mode(Call *call) {
    if (call->argc == 1) return true;
    bool is_mode = slice_is(call->argv[1], "sync") || slice_is(call->argv[1], "async");
    return (is_mode && call->argc == 2) || call_fail(call, ERR_SYNTAX);
}

static void flushdb(Call *call) {
    if (!check_flush_mode(call)) return;
    db_flush(call->db);
    reply_ok(call->reply);
}

static void (*flushall_listener)(void);

void databases_listen_to_flushall(void (*listener)(void)) {
    flushall_listener = listener;
}

static void flushall(Call *call) {
    if (!check_flush_mode(call)) return;
    for (int i = 0; i < databases_count(); i++) db_flush(db_at(i));
    if (flushall_listener) flushall_listener();
    reply_ok(call->reply);
}

// clang-format off
static const CommandSpec specs[] = {
    {"swapdb", swapdb, 3, CMD_WRITE | CMD_FAST, NO_KEYS, "index1 index2",
     "Exchanges the contents of two databases."},
    {"dbsize", dbsize, 1, CMD_READ | CMD_FAST, NO_KEYS, "",
     "Counts the keys in the selected database."},
    {"flushdb", flushdb, -1, CMD_WRITE, NO_KEYS, "[ASYNC|SYNC]",
     "Empties the selected database. Both modes free the memory in the background."},
    {"flushall", flushall, -1, CMD_WRITE, NO_KEYS, "[ASYNC|SYNC]",
     "Empties every database. Both modes free the memory in the background."},
};
// clang-format on

const CommandFamily databases_commands = COMMAND_FAMILY("server", specs);
