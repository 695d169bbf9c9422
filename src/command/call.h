/* One run of a command, and the steps that handlers share. A helper that returns false has
 * already replied with the error, and the handler just returns.
 *
 * A handler writes exactly one reply. It checks all its input before it changes anything, and ends
 * each change with key_changed. The request then enters the change feed as it came, unless the
 * handler gives a deterministic form with call_feed. */
#pragma once

#include "command/registry.h"
#include "command/session.h"
#include "db/key.h"
#include "resp/reply.h"

#define ERR_SYNTAX "ERR syntax error"
#define ERR_NOT_INTEGER "ERR value is not an integer or out of range"
#define ERR_NOT_FLOAT "ERR value is not a valid float"
#define ERR_NO_SUCH_KEY "ERR no such key"
#define ERR_WRONG_TYPE "WRONGTYPE Operation against a key holding the wrong kind of value"
#define ERR_NO_MEMORY "OOM not enough memory for a value of that size"

struct Call {
    const Slice *argv; /* argv[0] is the name; valid only during the call */
    size_t argc;
    size_t size; /* about the bytes of the request, or 0 if unknown */
    Db *db;
    Reply *reply;
    Session *session;
    Command *command;   /* NULL if the name is unknown */
    uint64_t key_hash;  /* of argv[1], if prefetching took it; else 0 */
    bool fed;           /* call_feed has replaced the request */
    bool timed_alone;   /* see timing.h */
    int64_t started_ns; /* if it is timed alone */
};

/* Replies with the error and returns false. */
bool call_fail(Call *call, const char *message);
bool call_fail_arity(Call *call);

/* ---- Keys, by their position among the arguments ---- */

/* Opens a key of any type. */
void call_key(Call *call, size_t index, KeyUse use, Key *key);

/* Opens a key for a change; fails if it holds another type. key->object is NULL if it is absent. */
bool call_write(Call *call, size_t index, ValueType type, Key *key);

/* Finds a value; fails if it has another type. *object is NULL if it is absent. */
bool call_read(Call *call, size_t index, ValueType type, const Object **object);

/* Opens many keys in turn, prefetching a window ahead:
 *
 *     KeyWalk walk = call_walk_keys(call, 1, 1);
 *     for (Key key; key_walk_next(&walk, KEY_READ, &key);) ... */
enum { KEY_WALK_WINDOW = 32 };

typedef struct KeyWalk {
    const Call *call;
    size_t index; /* of the key that was opened last */
    size_t next, step;
    size_t window_used, window_len;
    uint64_t hashes[KEY_WALK_WINDOW];
} KeyWalk;

/* Walks every `step`th argument from `first` to the end. */
KeyWalk call_walk_keys(const Call *call, size_t first, size_t step);
bool key_walk_next(KeyWalk *walk, KeyUse use, Key *key);

/* ---- Numbers, by their position among the arguments ---- */

bool call_int(Call *call, size_t index, int64_t *value);
bool call_double(Call *call, size_t index, double *value);

/* An integer from `least` to `most`. Anything else gets `message`, or Redis's usual texts if that
 * is NULL. */
bool call_int_between(Call *call, size_t index, int64_t least, int64_t most, const char *message,
                      int64_t *value);

/* ---- Strings ---- */

/* The length to which a command may grow a string: proto-max-bulk-len. */
int64_t call_longest_string(void);

/* For loading a log, which may have been written under a higher limit. */
void call_lift_string_limit(bool lifted);

/* ---- The change feed ---- */

/* Feeds this command in place of the request. Several calls feed several commands. */
void call_feed(Call *call, const Slice *argv, size_t argc);

#define CALL_FEED(call, ...)                                                                       \
    call_feed(call, (const Slice[]){__VA_ARGS__}, COUNT_OF(((const Slice[]){__VA_ARGS__})))
