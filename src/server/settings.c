#include "server/settings.h"

#include <errno.h>
#include <limits.h>
#include <unistd.h>

#include "base/glob.h"
#include "base/log.h"
#include "command/call.h"
#include "command/notifications.h"
#include "config/options.h"
#include "net/connection.h"
#include "net/listener.h"
#include "server/append_log.h"
#include "server/client.h"
#include "server/loop.h"
#include "server/snapshots.h"
#include "value/thresholds.h"

enum { SHOWN_NAME_MAX = 128 };

/* ---- Effects: what must happen when an option changes ---- */

static Buffer entered_dir;

static bool enter_dir(Buffer *error) {
    char absolute[PATH_MAX];
    if (chdir(config.dir) != 0 || !getcwd(absolute, sizeof absolute)) {
        buffer_append(error, slice_of(strerror(errno)));
        return false;
    }
    Slice path = slice_of(absolute);
    entered_dir.len = 0;
    buffer_append(&entered_dir, path);
    return option_set(options_find(SLICE("dir")), &path, 1, error);
}

/* One effect for the snapshot's options, so that the lock is taken where they all point. */
static bool place_snapshot(Buffer *error) {
    bool same_dir = slice_equal(buffer_slice(&entered_dir), slice_of(config.dir));
    return (same_dir || enter_dir(error)) && snapshots_follow_options(error);
}

static bool set_log_level(UNUSED Buffer *error) {
    log_set_level((LogLevel)config.loglevel);
    return true;
}

static bool listen_again(Buffer *error) {
    return listeners_open(loop_base(), error);
}

static bool set_thresholds(UNUSED Buffer *error) {
    thresholds = (Thresholds){
        .hash = {(size_t)config.hash_max_listpack_entries, (size_t)config.hash_max_listpack_value},
        .set = {(size_t)config.set_max_listpack_entries, (size_t)config.set_max_listpack_value},
        .zset = {(size_t)config.zset_max_listpack_entries, (size_t)config.zset_max_listpack_value},
        .intset_entries = (size_t)config.set_max_intset_entries,
        .list_size = config.list_max_listpack_size,
        .hll_sparse_bytes = (size_t)config.hll_sparse_max_bytes,
    };
    return true;
}

static bool pick_notifications(UNUSED Buffer *error) {
    notifications_follow_options();
    return true;
}

static bool note_preamble(UNUSED Buffer *error) {
    append_log_warn_of_preamble();
    return true;
}

typedef struct Effect {
    const void *field;

    /* Makes the process match `config`, or appends to `error` why it cannot. To undo it, it is
     * called again with the old values, also after its own failure. */
    bool (*apply)(Buffer *error);

    const char *failure; /* what Redis says, if anything; it comes before the cause */
} Effect;

/* An option that is read from `config` at each use needs no row. */
static const Effect effects[] = {
    {&config.dir, place_snapshot},
    {&config.dbfilename, place_snapshot},
    {&config.save, place_snapshot},
    {&config.stop_writes_on_bgsave_error, place_snapshot},
    {&config.aof_use_rdb_preamble, note_preamble},
    {&config.loglevel, set_log_level},
    {&config.notify_keyspace_events, pick_notifications},
    {&config.bind, listen_again, "Failed to bind to specified addresses. "},
    {&config.port, listen_again, "Unable to listen on this port. "},
    {&config.hash_max_listpack_entries, set_thresholds},
    {&config.hash_max_listpack_value, set_thresholds},
    {&config.set_max_intset_entries, set_thresholds},
    {&config.set_max_listpack_entries, set_thresholds},
    {&config.set_max_listpack_value, set_thresholds},
    {&config.zset_max_listpack_entries, set_thresholds},
    {&config.zset_max_listpack_value, set_thresholds},
    {&config.list_max_listpack_size, set_thresholds},
    {&config.hll_sparse_max_bytes, set_thresholds},
};

static const Effect *effect_of(const Option *option) {
    for (size_t i = 0; i < COUNT_OF(effects); i++)
        if (effects[i].field == option->field) return &effects[i];
    return NULL;
}

void settings_start(void) {
    Buffer error = {0};
    set_log_level(&error);
    set_thresholds(&error);
    notifications_follow_options();
    if (!enter_dir(&error)) log_fatal("cannot use dir \"%s\": %s", config.dir, buffer_text(&error));
}

/* ---- CONFIG GET ---- */

typedef struct Match {
    Slice name;
    const Option *option;
} Match;

/* A name that is asked for in full comes back in the caller's letter case. */
static bool find_match(const Call *call, const Option *option, const char *name, Match *match) {
    for (size_t i = 2; i < call->argc; i++) {
        Slice pattern = call->argv[i];
        if (!glob_match_any_case(pattern, slice_of(name))) continue;
        *match = (Match){slice_is(pattern, name) ? pattern : slice_of(name), option};
        return true;
    }
    return false;
}

static void config_get(Call *call) {
    Match matches[2 * OPTIONS_MAX];
    size_t count = 0;
    for (const Option *option = options; option < options + option_count; option++) {
        if (find_match(call, option, option->name, &matches[count])) count++;
        if (option->alias && find_match(call, option, option->alias, &matches[count])) count++;
    }
    reply_map(call->reply, count);
    Buffer value = {0};
    for (size_t i = 0; i < count; i++) {
        value.len = 0;
        option_format(matches[i].option, &value);
        reply_bulk(call->reply, matches[i].name);
        reply_bulk(call->reply, buffer_slice(&value));
    }
    buffer_free(&value);
}

/* ---- CONFIG SET ---- */

typedef struct Change {
    const Option *option;
    OptionValue value;    /* whichever of the old and the new is not in `config` */
    const Effect *effect; /* NULL if there is nothing to do, or an earlier change does it */
} Change;

/* No option appears twice, so there is room for any request. */
typedef struct Changes {
    Change items[OPTIONS_MAX];
    size_t count;
} Changes;

static bool refuse_change(Call *call, Slice name, const char *cause) {
    reply_errorf(call->reply, "ERR CONFIG SET failed (possibly related to argument '%.*s') - %s",
                 SLICE_PRINT(name, SHOWN_NAME_MAX), cause);
    return false;
}

static bool may_set_protected(Session *session) {
    if (config.enable_protected_configs != ALLOW_LOCAL)
        return config.enable_protected_configs == ALLOW_ALL;
    const Client *client = client_of(session);
    return client && connection_is_local(client->connection);
}

static bool add_change(Call *call, Slice name, Changes *changes) {
    const Option *option = options_find(name);
    if (!option) {
        reply_errorf(call->reply,
                     "ERR Unknown option or number of arguments for CONFIG SET - '%.*s'",
                     SLICE_PRINT(name, SHOWN_NAME_MAX));
        return false;
    }
    if (option->flags & OPTION_IMMUTABLE)
        return refuse_change(call, name, "can't set immutable config");
    if ((option->flags & OPTION_PROTECTED) && !may_set_protected(call->session))
        return refuse_change(call, name, "can't set protected config");
    if (option->field == &config.dir && append_log_pins_dir())
        return refuse_change(call, name, "can't change dir while the append-only log is in use");
    for (size_t i = 0; i < changes->count; i++)
        if (changes->items[i].option == option)
            return refuse_change(call, name, "duplicate parameter");
    changes->items[changes->count++].option = option;
    return true;
}

static bool read_changes(Call *call, Changes *changes, Buffer *error) {
    for (size_t i = 2; i < call->argc; i += 2)
        if (!add_change(call, call->argv[i], changes)) return false;
    for (size_t i = 0; i < changes->count; i++) {
        Change *change = &changes->items[i];
        if (!option_parse(change->option, &call->argv[3 + 2 * i], 1, &change->value, error))
            return refuse_change(call, slice_of(change->option->name), buffer_text(error));
    }
    return true;
}

/* Stores the new value, and returns whether it differs from the old one. */
static bool store(Change *change) {
    Buffer before = {0}, after = {0};
    option_format(change->option, &before);
    option_swap(change->option, &change->value);
    option_format(change->option, &after);
    bool differs = !slice_equal(buffer_slice(&before), buffer_slice(&after));
    buffer_free(&before);
    buffer_free(&after);
    return differs;
}

static bool is_planned(const Changes *changes, const Effect *effect) {
    for (size_t i = 0; i < changes->count; i++) {
        const Effect *planned = changes->items[i].effect;
        if (planned && planned->apply == effect->apply) return true;
    }
    return false;
}

/* Stores every value before any effect runs, so that `bind` and `port` change in one step. */
static void store_all(Changes *changes) {
    for (size_t i = 0; i < changes->count; i++) {
        Change *change = &changes->items[i];
        const Effect *effect = effect_of(change->option);
        if (store(change) && effect && !is_planned(changes, effect)) change->effect = effect;
    }
}

/* Restores every value, and undoes the effects of the first `tried` changes. */
static void roll_back(Changes *changes, size_t tried) {
    for (size_t i = 0; i < changes->count; i++)
        option_swap(changes->items[i].option, &changes->items[i].value);
    for (size_t i = 0; i < tried; i++) {
        const Change *change = &changes->items[i];
        Buffer error = {0};
        if (change->effect && !change->effect->apply(&error))
            log_warning("Cannot restore %s after a failed CONFIG SET: %s", change->option->name,
                        buffer_text(&error));
        buffer_free(&error);
    }
}

static bool apply_changes(Call *call, Changes *changes, Buffer *error) {
    store_all(changes);
    for (size_t i = 0; i < changes->count; i++) {
        const Change *change = &changes->items[i];
        if (!change->effect) continue;
        error->len = 0;
        if (change->effect->failure) buffer_append(error, slice_of(change->effect->failure));
        if (change->effect->apply(error)) continue;
        roll_back(changes, i + 1);
        return refuse_change(call, slice_of(change->option->name), buffer_text(error));
    }
    /* Turning the log on or off cannot be undone, so it waits until nothing else can fail. */
    error->len = 0;
    if (append_log_follow_options(error)) return true;
    roll_back(changes, changes->count);
    return refuse_change(call, SLICE("appendonly"), buffer_text(error));
}

static void config_set(Call *call) {
    if (call->argc % 2) {
        call_fail(call, ERR_SYNTAX);
        return;
    }
    Changes changes;
    memset(&changes, 0, sizeof changes);
    Buffer error = {0};
    if (read_changes(call, &changes, &error) && apply_changes(call, &changes, &error))
        reply_ok(call->reply);
    for (size_t i = 0; i < changes.count; i++)
        option_free_value(changes.items[i].option, &changes.items[i].value);
    buffer_free(&error);
}

static const CommandSpec specs[] = {
    {"config", NULL, -2, 0, NO_KEYS, "", "Reads and changes options."},
    {"config|get", config_get, -3, CMD_ADMIN | CMD_LOADING, NO_KEYS, "parameter [parameter ...]",
     "Returns the options whose names match any of the glob patterns."},
    {"config|set", config_set, -4, CMD_ADMIN | CMD_LOADING, NO_KEYS,
     "parameter value [parameter value ...]", "Changes options: all of them, or none."},
};

const CommandFamily config_commands = COMMAND_FAMILY("server", specs);
