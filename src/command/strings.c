/* Commands that read or replace whole strings: GET, SET and their variants. */
#include "base/memory.h"
#include "base/number.h"
#include "command/amplification.h"
#include "command/deadline.h"
#include "command/families.h"
#include "db/expiry.h"
#include "db/feed.h"
#include "value/string.h"

/* ---- The options of SET and GETEX ---- */

typedef enum Lifetime {
    LIFETIME_UNSTATED,
    LIFETIME_GIVEN,
    LIFETIME_KEEP,
    LIFETIME_PERSIST
} Lifetime;

typedef struct Options {
    bool if_absent, if_present, get_old;
    Lifetime lifetime;
    DeadlineForm form;  /* for LIFETIME_GIVEN */
    size_t deadline_at; /* likewise: the position of the argument */
} Options;

/* These take_ functions return false for a word that is not theirs, or that clashes with an
 * earlier one. An option may be repeated. */

static bool take_lifetime(Options *options, Lifetime lifetime) {
    if (options->lifetime != LIFETIME_UNSTATED && options->lifetime != lifetime) return false;
    options->lifetime = lifetime;
    return true;
}

/* Advances `index` to the option's value. */
static bool take_deadline(const Call *call, size_t *index, Options *options) {
    Slice word = call->argv[*index];
    DeadlineForm form;
    if (slice_is(word, "ex")) form = IN_SECONDS;
    else if (slice_is(word, "px")) form = IN_MILLIS;
    else if (slice_is(word, "exat")) form = AT_UNIX_SECOND;
    else if (slice_is(word, "pxat")) form = AT_UNIX_MILLI;
    else return false;

    if (*index + 1 == call->argc) return false;
    if (options->lifetime == LIFETIME_GIVEN && options->form != form) return false;
    options->form = form;
    options->deadline_at = ++*index;
    return take_lifetime(options, LIFETIME_GIVEN);
}

static bool take_set_option(const Call *call, size_t *index, Options *options) {
    Slice word = call->argv[*index];
    if (slice_is(word, "nx")) options->if_absent = true;
    else if (slice_is(word, "xx")) options->if_present = true;
    else if (slice_is(word, "get")) options->get_old = true;
    else if (slice_is(word, "keepttl")) return take_lifetime(options, LIFETIME_KEEP);
    else return take_deadline(call, index, options);
    return !(options->if_absent && options->if_present);
}

static bool take_getex_option(const Call *call, size_t *index, Options *options) {
    if (slice_is(call->argv[*index], "persist")) return take_lifetime(options, LIFETIME_PERSIST);
    return take_deadline(call, index, options);
}

/* ---- Reading ---- */

static void reply_string(Reply *reply, const Object *string) {
    if (string) reply_bulk(reply, string_get(string));
    else reply_null(reply);
}

static bool check_string(Call *call, const Key *key) {
    return !key->object || key->object->type == TYPE_STRING || call_fail(call, ERR_WRONG_TYPE);
}

HOT_PATH static void get(Call *call) {
    const Object *string;
    if (call_read(call, 1, TYPE_STRING, &string)) reply_string(call->reply, string);
}

static void mget(Call *call) {
    reply_array(call->reply, call->argc - 1);
    KeyWalk walk = call_walk_keys(call, 1, 1);
    for (Key key; key_walk_next(&walk, KEY_READ, &key) && reply_may_go_on(call->reply);)
        reply_string(call->reply,
                     key.object && key.object->type == TYPE_STRING ? key.object : NULL);
}

static void getdel(Call *call) {
    Key key;
    call_key(call, 1, KEY_READ, &key);
    if (!check_string(call, &key)) return;
    reply_string(call->reply, key.object);
    if (key.object) call_delete_key(call, &key);
}

static void getex(Call *call) {
    Options options = {0};
    for (size_t i = 2; i < call->argc; i++) {
        if (take_getex_option(call, &i, &options)) continue;
        call_fail(call, ERR_SYNTAX);
        return;
    }
    Key key;
    call_key(call, 1, KEY_READ, &key);
    if (!check_string(call, &key)) return;

    int64_t deadline = NO_DEADLINE;
    bool expires = key.object && options.lifetime == LIFETIME_GIVEN;
    if (expires && !call_deadline(call, options.deadline_at, options.form, &deadline)) return;
    reply_string(call->reply, key.object);
    if (expires) call_expire_key(call, &key, deadline);
    else if (key.object && options.lifetime == LIFETIME_PERSIST) call_persist_key(call, &key);
}

/* ---- Writing one key ---- */

static bool store(Call *call, Key *key, Slice value, int64_t deadline) {
    if (unlikely(!key_store_string(key, value, deadline))) return call_fail(call, ERR_NO_MEMORY);
    key_changed(key, EVENT_STRING, "set");
    return true;
}

/* Builds the new value first: once the old one is in the reply, it is too late for an error. */
static bool store_and_reply_old(Call *call, Key *key, Slice value, int64_t deadline) {
    Object *string = string_new(key->name, value, deadline);
    if (!string) return call_fail(call, ERR_NO_MEMORY);
    reply_string(call->reply, key->object);
    key_store(key, string);
    key_changed(key, EVENT_STRING, "set");
    return true;
}

static void feed_set(Call *call, Slice value, Lifetime lifetime, int64_t deadline) {
    Slice name = call->argv[1];
    char text[INT_TEXT_MAX];
    if (lifetime == LIFETIME_GIVEN)
        CALL_FEED(call, SLICE("SET"), name, value, SLICE("PXAT"), format_int(deadline, text));
    else if (lifetime == LIFETIME_KEEP)
        CALL_FEED(call, SLICE("SET"), name, value, SLICE("KEEPTTL"));
    else CALL_FEED(call, SLICE("SET"), name, value);
}

static void set_with(Call *call, Slice value, const Options *options) {
    int64_t deadline = NO_DEADLINE;
    bool expires = options->lifetime == LIFETIME_GIVEN;
    if (expires && !call_deadline(call, options->deadline_at, options->form, &deadline)) return;

    Key key;
    call_key(call, 1, options->get_old ? KEY_READ : KEY_WRITE, &key);
    if (options->get_old && !check_string(call, &key)) return;
    if (key.object ? options->if_absent : options->if_present) {
        reply_string(call->reply, options->get_old ? key.object : NULL);
        return;
    }
    if (expires && unlikely(expiry_has_passed(deadline))) {
        if (options->get_old) reply_string(call->reply, key.object);
        else reply_ok(call->reply);
        if (key.object) call_delete_key(call, &key);
        return;
    }

    if (options->lifetime == LIFETIME_KEEP) deadline = key_deadline(&key);
    if (options->get_old) {
        if (!store_and_reply_old(call, &key, value, deadline)) return;
    } else {
        if (!store(call, &key, value, deadline)) return;
        reply_ok(call->reply);
    }
    if (expires) events_announce(EVENT_GENERIC, "expire", key.db->index, key.name);
    if (feed_is_read()) feed_set(call, value, options->lifetime, deadline);
}

OUT_OF_LINE static void set_with_options(Call *call) {
    Options options = {0};
    for (size_t i = 3; i < call->argc; i++) {
        if (take_set_option(call, &i, &options)) continue;
        call_fail(call, ERR_SYNTAX);
        return;
    }
    set_with(call, call->argv[2], &options);
}

HOT_PATH static void set(Call *call) {
    if (call->argc > 3) {
        set_with_options(call);
        return;
    }
    Key key;
    call_key(call, 1, KEY_WRITE, &key);
    if (store(call, &key, call->argv[2], NO_DEADLINE)) reply_ok(call->reply);
}

static void setex(Call *call) {
    Options options = {.lifetime = LIFETIME_GIVEN, .form = IN_SECONDS, .deadline_at = 2};
    set_with(call, call->argv[3], &options);
}

static void psetex(Call *call) {
    Options options = {.lifetime = LIFETIME_GIVEN, .form = IN_MILLIS, .deadline_at = 2};
    set_with(call, call->argv[3], &options);
}

static void getset(Call *call) {
    set_with(call, call->argv[2], &(Options){.get_old = true});
}

static void setnx(Call *call) {
    Key key;
    call_key(call, 1, KEY_WRITE, &key);
    if (key.object) reply_int(call->reply, 0);
    else if (store(call, &key, call->argv[2], NO_DEADLINE)) reply_int(call->reply, 1);
}

/* ---- Writing many keys: all of them, or none ---- */

static bool has_large_pair(const Call *call) {
    enum { LARGE_PAIR = 4096 };
    for (size_t i = 1; i < call->argc; i += 2)
        if (call->argv[i].len + call->argv[i + 1].len >= LARGE_PAIR) return true;
    return false;
}

/* One new string for each pair, in an array for mem_free. NULL if memory runs out. */
static Object **build_strings(const Call *call) {
    size_t count = call->argc / 2;
    Object **strings = mem_try_alloc(count * sizeof(Object *));
    if (!strings) return NULL;
    for (size_t i = 0; i < count; i++) {
        strings[i] = string_new(call->argv[2 * i + 1], call->argv[2 * i + 2], NO_DEADLINE);
        if (strings[i]) continue;
        while (i > 0) value_free(strings[--i]);
        mem_free(strings);
        return NULL;
    }
    return strings;
}

/* Large values are all built before the first is stored, so that a refusal changes nothing. Small
 * ones go in place; headroom.h has made sure of the memory for them. */
static bool store_pairs(Call *call) {
    Object **built = NULL;
    if (has_large_pair(call)) {
        built = build_strings(call);
        if (!built) return call_fail(call, ERR_NO_MEMORY);
    }
    KeyWalk walk = call_walk_keys(call, 1, 2);
    for (Key key; key_walk_next(&walk, KEY_WRITE, &key);) {
        Slice value = call->argv[walk.index + 1];
        if (built) key_store(&key, built[walk.index / 2]);
        else if (!key_store_string(&key, value, NO_DEADLINE)) mem_exhausted(value.len);
        key_changed(&key, EVENT_STRING, "set");
    }
    if (built) mem_free(built);
    return true;
}

static bool check_pairs(Call *call) {
    return call->argc % 2 == 1 || call_fail_arity(call);
}

static void mset(Call *call) {
    if (check_pairs(call) && store_pairs(call)) reply_ok(call->reply);
}

static bool any_pair_exists(const Call *call) {
    KeyWalk walk = call_walk_keys(call, 1, 2);
    for (Key key; key_walk_next(&walk, KEY_WRITE, &key);)
        if (key.object) return true;
    return false;
}

static void msetnx(Call *call) {
    if (!check_pairs(call)) return;
    if (any_pair_exists(call)) reply_int(call->reply, 0);
    else if (store_pairs(call)) reply_int(call->reply, 1);
}

#define DEADLINE_OPTIONS                                                                           \
    "EX seconds|PX milliseconds|EXAT unix-time-seconds|PXAT unix-time-milliseconds"

static const CommandSpec specs[] = {
    {"get", get, 2, CMD_READ | CMD_FAST, ONE_KEY, "key", "Gives the string at a key."},
    {"mget", mget, -2, CMD_READ | CMD_FAST, ALL_KEYS, "key [key ...]",
     "Gives the strings at several keys, with null where there is none."},
    {"getdel", getdel, 2, CMD_WRITE | CMD_FAST, ONE_KEY, "key",
     "Gives the string at a key and deletes the key."},
    {"getex", getex, -2, CMD_WRITE | CMD_FAST | CMD_KEEPS, ONE_KEY,
     "key [" DEADLINE_OPTIONS "|PERSIST]", "Gives the string at a key and changes its deadline."},
    {"set", set, -3, CMD_WRITE | CMD_GROWS | CMD_BRIEF, ONE_KEY,
     "key value [NX|XX] [GET] [" DEADLINE_OPTIONS "|KEEPTTL]",
     "Stores a string, in place of a value of any type."},
    {"setex", setex, 4, CMD_WRITE | CMD_GROWS | CMD_BRIEF, ONE_KEY, "key seconds value",
     "Stores a string that expires after some seconds."},
    {"psetex", psetex, 4, CMD_WRITE | CMD_GROWS | CMD_BRIEF, ONE_KEY, "key milliseconds value",
     "Stores a string that expires after some milliseconds."},
    {"getset", getset, 3, CMD_WRITE | CMD_GROWS | CMD_FAST, ONE_KEY, "key value",
     "Stores a string and gives the one that it replaces."},
    {"setnx", setnx, 3, CMD_WRITE | CMD_GROWS | CMD_FAST, ONE_KEY, "key value",
     "Stores a string unless the key exists."},
    {"mset",
     mset,
     -3,
     CMD_WRITE | CMD_GROWS,
     {1, -1, 2},
     "key value [key value ...]",
     "Stores several strings at once."},
    {"msetnx",
     msetnx,
     -3,
     CMD_WRITE | CMD_GROWS,
     {1, -1, 2},
     "key value [key value ...]",
     "Stores several strings at once, unless any of the keys exists."},
};

const CommandFamily string_commands = COMMAND_FAMILY("string", specs);
