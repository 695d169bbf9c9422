#include "server/settings_commands.h"

#include "base/log.h"
#include "command/work.h"
#include "config/foreign.h"
#include "config/options.h"
#include "config/rewrite.h"
#include "server/access.h"
#include "server/append_log.h"
#include "server/settings.h"
#include "server/stats.h"

enum { SHOWN_NAME_MAX = 128 };

/* ---- CONFIG GET ---- */

typedef struct Match {
    Slice name;
    const Option *option;
} Match;

/* A name that is asked for in full comes back in the caller's letter case. */
static bool find_match(const Call *call, GlobBudget *budget, const Option *option, const char *name,
                       Match *match) {
    for (size_t i = 2; i < call->argc && !budget->exhausted; i++) {
        Slice pattern = call->argv[i];
        if (!glob_match_any_case(budget, pattern, slice_of(name))) continue;
        *match = (Match){slice_is(pattern, name) ? pattern : slice_of(name), option};
        return true;
    }
    return false;
}

static void config_get(Call *call) {
    enum { MOST_PATTERNS = 1000 };
    if (call->argc - 2 > MOST_PATTERNS) {
        reply_errorf(call->reply, "ERR CONFIG GET takes at most %d patterns", MOST_PATTERNS);
        return;
    }
    GlobBudget budget = work_begin_matching();
    Match matches[2 * OPTIONS_MAX];
    size_t count = 0;
    for (const Option *option = options; option < options + option_count; option++) {
        if (find_match(call, &budget, option, option->name, &matches[count])) count++;
        if (option->alias && find_match(call, &budget, option, option->alias, &matches[count]))
            count++;
    }
    const char *error = work_end_matching(&budget);
    if (error) {
        call_fail(call, error);
        return;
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
    const Slice *word;    /* the new value, as it was sent */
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

/* `pair` is a name and a value. */
static bool check_foreign(Call *call, const Slice *pair, Buffer *error) {
    const Foreign *foreign = foreign_find(pair[0]);
    if (!foreign) {
        reply_errorf(call->reply,
                     "ERR Unknown option or number of arguments for CONFIG SET - '%.*s'",
                     SLICE_PRINT(pair[0], SHOWN_NAME_MAX));
        return false;
    }
    return foreign_accepts(foreign, &pair[1], 1, error) ||
           refuse_change(call, pair[0], buffer_text(error));
}

static void warn_of_ignored(const Call *call) {
    for (size_t i = 2; i < call->argc; i += 2) {
        const Foreign *foreign = foreign_find(call->argv[i]);
        if (foreign) foreign_note(foreign);
    }
    foreign_warn();
}

static bool add_change(Call *call, const Slice *pair, Changes *changes, Buffer *error) {
    Slice name = pair[0];
    const Option *option = options_find(name);
    if (!option) return check_foreign(call, pair, error);
    if (option->flags & OPTION_IMMUTABLE)
        return refuse_change(call, name, "can't set immutable config");
    if ((option->flags & OPTION_PROTECTED) &&
        !access_allows(config.enable_protected_configs, call->session))
        return refuse_change(call, name, "can't set protected config");
    if (option->field == &config.dir && append_log_pins_dir())
        return refuse_change(call, name, "can't change dir while the append-only log is in use");
    for (size_t i = 0; i < changes->count; i++)
        if (changes->items[i].option == option)
            return refuse_change(call, name, "duplicate parameter");
    changes->items[changes->count].option = option;
    changes->items[changes->count++].word = &pair[1];
    return true;
}

static bool read_changes(Call *call, Changes *changes, Buffer *error) {
    for (size_t i = 2; i < call->argc; i += 2)
        if (!add_change(call, &call->argv[i], changes, error)) return false;
    for (size_t i = 0; i < changes->count; i++) {
        Change *change = &changes->items[i];
        if (!option_parse(change->option, change->word, 1, &change->value, error))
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
        const Effect *effect = settings_effect_of(change->option);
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
    if (read_changes(call, &changes, &error) && apply_changes(call, &changes, &error)) {
        warn_of_ignored(call);
        reply_ok(call->reply);
    }
    for (size_t i = 0; i < changes.count; i++)
        option_free_value(changes.items[i].option, &changes.items[i].value);
    buffer_free(&error);
}

/* ---- The other subcommands ---- */

static void config_rewrite(Call *call) {
    const char *path = config_file_path();
    if (!*path) {
        call_fail(call, "ERR The server is running without a config file");
        return;
    }
    Buffer error = {0};
    if (config_file_rewrite(path, &error)) {
        log_notice("CONFIG REWRITE has brought %s up to date", path);
        reply_ok(call->reply);
    } else {
        log_warning("CONFIG REWRITE failed: %s", buffer_text(&error));
        reply_errorf(call->reply, "ERR Rewriting config file: %s", buffer_text(&error));
    }
    buffer_free(&error);
}

static void config_resetstat(Call *call) {
    stats_reset();
    reply_ok(call->reply);
}

static const CommandSpec specs[] = {
    {"config", NULL, -2, 0, NO_KEYS, "", "Reads and changes options."},
    {"config|get", config_get, -3, CMD_ADMIN | CMD_LOADING, NO_KEYS, "parameter [parameter ...]",
     "Returns the options whose names match any of the glob patterns."},
    {"config|set", config_set, -4, CMD_ADMIN | CMD_LOADING, NO_KEYS,
     "parameter value [parameter value ...]", "Changes options: all of them, or none."},
    {"config|rewrite", config_rewrite, 2, CMD_ADMIN | CMD_LOADING, NO_KEYS, "",
     "Writes the present options to the config file, and keeps its comments."},
    {"config|resetstat", config_resetstat, 2, CMD_ADMIN | CMD_LOADING, NO_KEYS, "",
     "Sets the counters of INFO back to zero."},
};

const CommandFamily config_commands = COMMAND_FAMILY("server", specs);
