#include "command/call.h"

#include <inttypes.h>

#include "base/number.h"
#include "config/config.h"
#include "db/feed.h"

static bool string_limit_is_lifted;

void call_lift_string_limit(bool lifted) {
    string_limit_is_lifted = lifted;
}

int64_t call_longest_string(void) {
    return string_limit_is_lifted ? UINT32_MAX : config.proto_max_bulk_len;
}

bool call_fail(Call *call, const char *message) {
    reply_error(call->reply, message);
    return false;
}

bool call_fail_arity(Call *call) {
    reply_errorf(call->reply, "ERR wrong number of arguments for '%s' command",
                 call->command->spec->name);
    return false;
}

void call_key(Call *call, size_t index, KeyUse use, Key *key) {
    Slice name = call->argv[index];
    uint64_t hash = index == 1 && call->key_hash ? call->key_hash : dict_hash(name);
    key_open(key, call->db, name, hash, use);
}

static bool check_type(Call *call, const Object *object, ValueType type) {
    if (likely(!object || object->type == type || type == TYPE_ANY)) return true;
    return call_fail(call, ERR_WRONG_TYPE);
}

bool call_write(Call *call, size_t index, ValueType type, Key *key) {
    call_key(call, index, KEY_WRITE, key);
    return check_type(call, key->object, type);
}

bool call_read(Call *call, size_t index, ValueType type, const Object **object) {
    Key key;
    call_key(call, index, KEY_READ, &key);
    *object = key.object;
    return check_type(call, key.object, type);
}

KeyWalk call_walk_keys(const Call *call, size_t first, size_t step) {
    KeyWalk walk; /* the hashes are filled before they are read */
    walk.call = call;
    walk.index = walk.next = first;
    walk.step = step;
    walk.window_used = walk.window_len = 0;
    if (first == 1 && call->key_hash && first + step >= call->argc) {
        walk.hashes[0] = call->key_hash; /* a lone key has been prefetched with its batch */
        walk.window_len = 1;
    }
    return walk;
}

static void prefetch_window(KeyWalk *walk) {
    Slice names[KEY_WALK_WINDOW];
    size_t count = 0;
    for (size_t i = walk->next; i < walk->call->argc && count < KEY_WALK_WINDOW; i += walk->step)
        names[count++] = walk->call->argv[i];
    db_prefetch(walk->call->db, names, walk->hashes, count);
    walk->window_used = 0;
    walk->window_len = count;
}

bool key_walk_next(KeyWalk *walk, KeyUse use, Key *key) {
    if (walk->next >= walk->call->argc) return false;
    if (walk->window_used == walk->window_len) prefetch_window(walk);
    walk->index = walk->next;
    walk->next += walk->step;
    uint64_t hash = walk->hashes[walk->window_used++];
    key_open(key, walk->call->db, walk->call->argv[walk->index], hash, use);
    return true;
}

bool call_int(Call *call, size_t index, int64_t *value) {
    return parse_int(call->argv[index], value) || call_fail(call, ERR_NOT_INTEGER);
}

bool call_double(Call *call, size_t index, double *value) {
    return parse_double(call->argv[index], value) || call_fail(call, ERR_NOT_FLOAT);
}

bool call_int_between(Call *call, size_t index, int64_t least, int64_t most, const char *message,
                      int64_t *value) {
    if (!parse_int(call->argv[index], value))
        return call_fail(call, message ? message : ERR_NOT_INTEGER);
    if (*value >= least && *value <= most) return true;
    if (message) return call_fail(call, message);
    /* The grammar is Redis's. */
    reply_errorf(call->reply,
                 "ERR value is out of range, value must between %" PRId64 " and %" PRId64, least,
                 most);
    return false;
}

void call_feed(Call *call, const Slice *argv, size_t argc) {
    call->fed = true;
    feed_write(call->db->index, argv, argc);
}
