/* Commands on keys of any type. */
#include "command/databases.h"
#include "command/families.h"
#include "db/access.h"
#include "value/value.h"

#define ERR_SAME_OBJECT "ERR source and destination objects are the same"

/* DEL and UNLINK are one command here: a big value is always freed on a helper thread. */
static void del(Call *call) {
    int64_t deleted = 0;
    KeyWalk walk = call_walk_keys(call, 1, 1);
    for (Key key; key_walk_next(&walk, KEY_PEEK, &key);) {
        if (!key.object) continue;
        key_delete(&key);
        key_changed(&key, EVENT_GENERIC, "del");
        deleted++;
    }
    reply_int(call->reply, deleted);
}

static void count_existing(Call *call, KeyUse use) {
    int64_t found = 0;
    KeyWalk walk = call_walk_keys(call, 1, 1);
    for (Key key; key_walk_next(&walk, use, &key);) found += key.object != NULL;
    reply_int(call->reply, found);
}

static void exists(Call *call) {
    count_existing(call, KEY_INSPECT);
}

static void touch(Call *call) {
    key_suppress_touches(false);
    count_existing(call, KEY_READ);
    key_suppress_touches(call->session->modes & SESSION_NO_TOUCH);
}

static void type(Call *call) {
    Key key;
    call_key(call, 1, KEY_INSPECT, &key);
    reply_status(call->reply, key.object ? value_type_name(key.object->type) : "none");
}

static void randomkey(Call *call) {
    const Object *object = db_random(call->db);
    if (object) reply_bulk(call->reply, object_key(object));
    else reply_null(call->reply);
}

/* ---- Renaming, moving and copying ---- */

static bool open_for_rename(Call *call, Key *from, Key *to) {
    call_key(call, 1, KEY_WRITE, from);
    if (!from->object) return call_fail(call, ERR_NO_SUCH_KEY);
    call_key(call, 2, KEY_WRITE, to);
    return true;
}

static void finish_rename(Key *from, Key *to) {
    key_move(from, to);
    key_changed(from, EVENT_GENERIC, "rename_from");
    key_changed(to, EVENT_GENERIC, "rename_to");
}

static void rename_key(Call *call) {
    Key from, to;
    if (!open_for_rename(call, &from, &to)) return;
    if (from.object != to.object) finish_rename(&from, &to);
    reply_ok(call->reply);
}

static void renamenx(Call *call) {
    Key from, to;
    if (!open_for_rename(call, &from, &to)) return;
    bool vacant = !to.object;
    if (vacant) finish_rename(&from, &to);
    reply_int(call->reply, vacant);
}

static void move(Call *call) {
    Db *target;
    if (!call_db(call, 2, &target)) return;
    if (target == call->db) {
        reply_error(call->reply, ERR_SAME_OBJECT);
        return;
    }
    Key from, to;
    call_key(call, 1, KEY_WRITE, &from);
    key_open(&to, target, from.name, from.hash, KEY_PEEK);
    bool movable = from.object && !to.object;
    if (movable) {
        key_move(&from, &to);
        key_changed(&from, EVENT_GENERIC, "move_from");
        key_changed(&to, EVENT_GENERIC, "move_to");
    }
    reply_int(call->reply, movable);
}

static bool parse_copy_options(Call *call, Db **target, bool *replace) {
    for (size_t i = 3; i < call->argc; i++) {
        if (slice_is(call->argv[i], "replace")) *replace = true;
        else if (!slice_is(call->argv[i], "db") || ++i == call->argc)
            return call_fail(call, ERR_SYNTAX);
        else if (!call_db(call, i, target)) return false;
    }
    if (*target == call->db && slice_equal(call->argv[1], call->argv[2]))
        return call_fail(call, ERR_SAME_OBJECT);
    return true;
}

static void copy(Call *call) {
    Db *target = call->db;
    bool replace = false;
    if (!parse_copy_options(call, &target, &replace)) return;

    Key from, to;
    call_key(call, 1, KEY_READ, &from);
    key_open(&to, target, call->argv[2], dict_hash(call->argv[2]), KEY_PEEK);
    if (!from.object || (to.object && !replace)) {
        reply_int(call->reply, 0);
        return;
    }
    Object *twin = value_copy(from.object, to.name);
    if (!twin) {
        reply_error(call->reply, ERR_NO_MEMORY);
        return;
    }
    int64_t deadline = key_deadline(&from);
    key_store_as_new(&to, twin);
    if (deadline != NO_DEADLINE) key_set_deadline(&to, deadline);
    key_changed(&to, EVENT_GENERIC, "copy_to");
    reply_int(call->reply, 1);
}

/* ---- OBJECT ---- */

/* Replies with null, and returns NULL, if the key is absent. */
static const Object *inspect(Call *call) {
    Key key;
    call_key(call, 2, KEY_EXAMINE, &key);
    if (!key.object) reply_null(call->reply);
    return key.object;
}

static void object_encoding(Call *call) {
    const Object *object = inspect(call);
    if (object) reply_text(call->reply, value_encoding_name(object));
}

/* No value is ever shared between keys. */
static void object_refcount(Call *call) {
    if (inspect(call)) reply_int(call->reply, 1);
}

static void refuse_untracked(Call *call, const char *cause) {
    reply_errorf(call->reply,
                 "ERR An LFU maxmemory policy is %s not tracked. Please note that when switching "
                 "between policies at runtime LRU and LFU data will take some time to adjust.",
                 cause);
}

static void object_idletime(Call *call) {
    const Object *object = inspect(call);
    if (!object) return;
    if (access_counts_frequency()) refuse_untracked(call, "selected, idle time");
    else reply_int(call->reply, access_idle_ms(object->access) / 1000);
}

static void object_freq(Call *call) {
    const Object *object = inspect(call);
    if (!object) return;
    if (access_counts_frequency()) reply_int(call->reply, access_frequency(object->access));
    else refuse_untracked(call, "not selected, access frequency");
}

// clang-format off
static const CommandSpec specs[] = {
    {"del", del, -2, CMD_WRITE | CMD_BRIEF, ALL_KEYS, "key [key ...]",
     "Deletes keys, and returns how many existed."},
    {"unlink", del, -2, CMD_WRITE | CMD_FAST, ALL_KEYS, "key [key ...]",
     "Deletes keys as DEL does: both free big values in the background."},
    {"exists", exists, -2, CMD_READ | CMD_FAST, ALL_KEYS, "key [key ...]",
     "Counts how many of the keys exist."},
    {"touch", touch, -2, CMD_READ | CMD_FAST, ALL_KEYS, "key [key ...]",
     "Marks keys as just used, and returns how many exist."},
    {"type", type, 2, CMD_READ | CMD_FAST, ONE_KEY, "key",
     "Names the type of a key's value."},
    {"randomkey", randomkey, 1, CMD_READ, NO_KEYS, "",
     "Picks a key at random."},
    {"rename", rename_key, 3, CMD_WRITE | CMD_KEEPS, TWO_KEYS, "key newkey",
     "Renames a key, replacing any key that has the new name."},
    {"renamenx", renamenx, 3, CMD_WRITE | CMD_FAST | CMD_KEEPS, TWO_KEYS, "key newkey",
     "Renames a key, unless the new name is taken."},
    {"move", move, 3, CMD_WRITE | CMD_FAST | CMD_KEEPS, ONE_KEY, "key db",
     "Moves a key to another database, unless its name is taken there."},
    {"copy", copy, -3, CMD_WRITE | CMD_GROWS, TWO_KEYS,
     "source destination [DB destination-db] [REPLACE]",
     "Copies a key's value and deadline to another key."},
    {"object", NULL, -2, 0, NO_KEYS, "",
     "Shows how a key is stored and used."},
    {"object|encoding", object_encoding, 3, CMD_READ, {2, 2, 1}, "key",
     "Names the form in which a key's value is stored."},
    {"object|refcount", object_refcount, 3, CMD_READ, {2, 2, 1}, "key",
     "Counts the references to a key's value, which is always one."},
    {"object|idletime", object_idletime, 3, CMD_READ, {2, 2, 1}, "key",
     "Returns the seconds since a key was last used."},
    {"object|freq", object_freq, 3, CMD_READ, {2, 2, 1}, "key",
     "Returns how often a key is used. Needs an LFU eviction policy."},
};
// clang-format on

const CommandFamily keys_commands = COMMAND_FAMILY("generic", specs);
