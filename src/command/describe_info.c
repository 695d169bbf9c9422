/* COMMAND INFO: flags, ACL categories and key specifications. */
#include "command/describe.h"
#include "command/request_keys.h"
#include "resp/field.h"

enum { MOST_NAMES = 16 };

typedef struct Names {
    const char *items[MOST_NAMES];
    size_t count;
} Names;

static void add_if(Names *names, bool applies, const char *name) {
    if (applies) names->items[names->count++] = name;
}

static void reply_names(Reply *reply, Names names) {
    reply_set(reply, names.count);
    for (size_t i = 0; i < names.count; i++) reply_status(reply, names.items[i]);
}

static Names flags_of(const CommandSpec *spec) {
    Names names = {0};
    add_if(&names, spec->flags & CMD_WRITE, "write");
    add_if(&names, spec->flags & CMD_READ, "readonly");
    add_if(&names, spec->flags & CMD_GROWS, "denyoom");
    add_if(&names, spec->flags & CMD_ADMIN, "admin");
    add_if(&names, spec->flags & CMD_PUBSUB, "pubsub");
    add_if(&names, spec->flags & CMD_BLOCKING, "blocking");
    add_if(&names, spec->flags & CMD_LOADING, "loading");
    add_if(&names, spec->flags & CMD_FAST, "fast");
    add_if(&names, spec->flags & CMD_NO_AUTH, "no_auth");
    add_if(&names, spec->flags & CMD_NO_MULTI, "no_multi");
    add_if(&names, spec->keys.count_at || spec->more_keys, "movablekeys");
    return names;
}

static const char *category_of_group(const char *group) {
    static const struct {
        const char *group, *category;
    } rows[] = {
        {"generic", "@keyspace"},
        {"string", "@string"},
        {"bitmap", "@bitmap"},
        {"list", "@list"},
        {"hash", "@hash"},
        {"set", "@set"},
        {"sorted-set", "@sortedset"},
        {"geo", "@geo"},
        {"hyperloglog", "@hyperloglog"},
        {"pubsub", "@pubsub"},
        {"connection", "@connection"},
        {"transactions", "@transaction"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        if (strcmp(rows[i].group, group) == 0) return rows[i].category;
    return NULL;
}

static Names categories_of(const Command *command) {
    unsigned flags = command->spec->flags;
    bool on_whole_databases = (flags & (CMD_READ | CMD_WRITE)) && !spec_has_keys(command->spec);
    const char *subject = on_whole_databases ? "@keyspace" : category_of_group(command->group);
    Names names = {0};
    add_if(&names, flags & CMD_READ, "@read");
    add_if(&names, flags & CMD_WRITE, "@write");
    add_if(&names, subject != NULL, subject);
    add_if(&names, flags & CMD_ADMIN, "@admin");
    add_if(&names, flags & CMD_FAST, "@fast");
    add_if(&names, !(flags & CMD_FAST), "@slow");
    add_if(&names, flags & CMD_BLOCKING, "@blocking");
    add_if(&names, (flags & CMD_ADMIN) || (on_whole_databases && (flags & CMD_WRITE)),
           "@dangerous");
    return names;
}

bool command_in_category(const Command *command, Slice category) {
    Names names = categories_of(command);
    for (size_t i = 0; i < names.count; i++)
        if (slice_is(category, names.items[i] + 1)) return true;
    return false;
}

void describe_key_flags(Reply *reply, const CommandSpec *spec) {
    if (spec->flags & CMD_WRITE) reply_names(reply, (Names){{"RW", "access", "update"}, 3});
    else reply_names(reply, (Names){{"RO", "access"}, 2});
}

/* Starts a step of a key specification. `field_count` fields follow. */
static void begin_step(Reply *reply, const char *step, const char *type, size_t field_count) {
    reply_text(reply, step);
    reply_map(reply, 2);
    field_text(reply, "type", type);
    reply_text(reply, "spec");
    reply_map(reply, field_count);
}

/* All but the last step. `index` is where the search for keys starts, or 0 if that varies. */
static void begin_key_spec(Reply *reply, const CommandSpec *spec, int index) {
    reply_map(reply, 3);
    reply_text(reply, "flags");
    describe_key_flags(reply, spec);
    begin_step(reply, "begin_search", index ? "index" : "unknown", index ? 1 : 0);
    if (index) field_int(reply, "index", index);
}

static void reply_key_specs(Reply *reply, const CommandSpec *spec) {
    KeyPositions at = spec->keys;
    reply_set(reply, (size_t)(at.first != 0) + (at.count_at != 0) + (spec->more_keys != NULL));
    if (at.first) {
        begin_key_spec(reply, spec, at.first);
        begin_step(reply, "find_keys", "range", 3);
        field_int(reply, "lastkey", at.last < 0 ? at.last : at.last - at.first);
        field_int(reply, "keystep", at.step);
        field_int(reply, "limit", 0);
    }
    if (at.count_at) {
        begin_key_spec(reply, spec, at.count_at);
        begin_step(reply, "find_keys", "keynum", 3);
        field_int(reply, "keynumidx", 0);
        field_int(reply, "firstkey", 1);
        field_int(reply, "keystep", 1);
    }
    if (spec->more_keys) {
        begin_key_spec(reply, spec, 0);
        begin_step(reply, "find_keys", "unknown", 0);
    }
}

size_t commands_count(const Command *first) {
    size_t count = 0;
    for (; first; first = first->next) count++;
    return count;
}

void describe_info(Reply *reply, const Command *command) {
    const CommandSpec *spec = command->spec;
    reply_array(reply, 10);
    reply_text(reply, spec->name);
    reply_int(reply, spec->arity);
    reply_names(reply, flags_of(spec));
    reply_int(reply, spec->keys.first);
    reply_int(reply, spec->keys.last);
    reply_int(reply, spec->keys.step);
    reply_names(reply, categories_of(command));
    reply_set(reply, 0); /* tips, which only guide the clients of a cluster */
    reply_key_specs(reply, spec);
    reply_array(reply, commands_count(command->subcommands));
    for (const Command *sub = command->subcommands; sub; sub = sub->next) describe_info(reply, sub);
}
