/* Commands on hashes. */
#include <math.h>

#include "base/number.h"
#include "command/amplification.h"
#include "command/families.h"
#include "command/sampling.h"
#include "command/scanner.h"
#include "db/feed.h"
#include "value/hash.h"

/* ---- Reading fields ---- */

/* Looks up the field in argument 2. `hash` may be NULL. */
static bool find_field(const Call *call, const Object *hash, Slice *value) {
    return hash && hash_get(hash, call->argv[2], value);
}

static void reply_value_or_null(const Slice *value, void *reply) {
    if (value) reply_bulk(reply, *value);
    else reply_null(reply);
}

static void hget(Call *call) {
    const Object *hash;
    if (!call_read(call, 1, TYPE_HASH, &hash)) return;
    Slice value;
    reply_value_or_null(find_field(call, hash, &value) ? &value : NULL, call->reply);
}

static void reply_one_of_many(const Slice *value, void *reply) {
    if (reply_may_go_on(reply)) reply_value_or_null(value, reply);
}

static void hmget(Call *call) {
    const Object *hash;
    if (!call_read(call, 1, TYPE_HASH, &hash)) return;
    size_t count = call->argc - 2;
    reply_array(call->reply, count);
    if (hash) hash_get_many(hash, &call->argv[2], count, reply_one_of_many, call->reply);
    else
        while (count--) reply_null(call->reply);
}

static void hexists(Call *call) {
    const Object *hash;
    if (!call_read(call, 1, TYPE_HASH, &hash)) return;
    Slice value;
    reply_int(call->reply, find_field(call, hash, &value));
}

static void hstrlen(Call *call) {
    const Object *hash;
    if (!call_read(call, 1, TYPE_HASH, &hash)) return;
    Slice value;
    reply_int(call->reply, find_field(call, hash, &value) ? (int64_t)value.len : 0);
}

/* ---- Reading the whole hash ---- */

static size_t count_fields(const Object *hash) {
    return hash ? hash_count(hash) : 0;
}

static void hlen(Call *call) {
    const Object *hash;
    if (call_read(call, 1, TYPE_HASH, &hash)) reply_int(call->reply, (int64_t)count_fields(hash));
}

static void reply_field(Slice field, UNUSED Slice value, void *reply) {
    reply_bulk(reply, field);
}

static void reply_value(UNUSED Slice field, Slice value, void *reply) {
    reply_bulk(reply, value);
}

static void reply_pair(Slice field, Slice value, void *reply) {
    reply_bulk(reply, field);
    reply_bulk(reply, value);
}

static void reply_all(Call *call, void (*reply_header)(Reply *, size_t), HashVisitor reply_item) {
    const Object *hash;
    if (!call_read(call, 1, TYPE_HASH, &hash)) return;
    reply_header(call->reply, count_fields(hash));
    if (hash) hash_for_each(hash, reply_item, call->reply);
}

static void hkeys(Call *call) {
    reply_all(call, reply_array, reply_field);
}

static void hvals(Call *call) {
    reply_all(call, reply_array, reply_value);
}

static void hgetall(Call *call) {
    reply_all(call, reply_map, reply_pair);
}

static void scan_pair(Slice field, Slice value, void *scanner) {
    if (!scanner_visit(scanner, field)) return;
    scanner_add(scanner, field);
    scanner_add(scanner, value);
}

static uint64_t scan_step(const void *hash, uint64_t cursor, Scanner *scanner) {
    return hash_scan(hash, cursor, scan_pair, scanner);
}

static void hscan(Call *call) {
    scan_value(call, TYPE_HASH, scan_step);
}

static bool reply_pick(Slice field, Slice value, void *context) {
    const Sampling *sampling = context;
    if (!sampling_reply_member(sampling, field)) return false;
    if (sampling->paired) reply_bulk(sampling->reply, value);
    return true;
}

static void hrandfield(Call *call) {
    Sampling sampling;
    const Object *hash;
    if (!sampling_parse(&sampling, call, "withvalues")) return;
    if (!call_read(call, 1, TYPE_HASH, &hash)) return;
    if (sampling_begin(&sampling, call, count_fields(hash)))
        hash_sample(hash, sampling.sample, reply_pick, &sampling);
}

/* ---- Writing ---- */

/* A new hash enters the keyspace only once it has its fields. */
static bool store_pairs(Call *call, Key *key, const Slice *pairs, size_t count, size_t *added) {
    if (key->object)
        return hash_set_many(&key->ref, pairs, count, added) || call_fail(call, ERR_NO_MEMORY);
    ObjectRef fresh = {.object = hash_new(key->name)};
    if (!hash_set_many(&fresh, pairs, count, added)) {
        value_free(fresh.object);
        return call_fail(call, ERR_NO_MEMORY);
    }
    key_store(key, fresh.object);
    return true;
}

/* Sets the field in argument 2. */
static bool store_field(Call *call, Key *key, Slice value, const char *event) {
    size_t added;
    if (!store_pairs(call, key, (Slice[]){call->argv[2], value}, 1, &added)) return false;
    key_changed(key, EVENT_HASH, event);
    return true;
}

static bool store_arguments(Call *call, size_t *added) {
    if (call->argc % 2) return call_fail_arity(call);
    Key key;
    if (!call_write(call, 1, TYPE_HASH, &key)) return false;
    if (!store_pairs(call, &key, &call->argv[2], call->argc / 2 - 1, added)) return false;
    key_changed(&key, EVENT_HASH, "hset");
    return true;
}

static void hset(Call *call) {
    size_t added = 0;
    if (store_arguments(call, &added)) reply_int(call->reply, (int64_t)added);
}

static void hmset(Call *call) {
    size_t added;
    if (store_arguments(call, &added)) reply_ok(call->reply);
}

static void hsetnx(Call *call) {
    Key key;
    if (!call_write(call, 1, TYPE_HASH, &key)) return;
    Slice value;
    if (find_field(call, key.object, &value)) reply_int(call->reply, 0);
    else if (store_field(call, &key, call->argv[3], "hset")) reply_int(call->reply, 1);
}

static void hdel(Call *call) {
    Key key;
    if (!call_write(call, 1, TYPE_HASH, &key)) return;
    size_t removed = key.object ? hash_remove_many(&key.ref, &call->argv[2], call->argc - 2) : 0;
    if (removed) key_changed(&key, EVENT_HASH, "hdel");
    reply_int(call->reply, (int64_t)removed);
}

/* ---- Fields as numbers ---- */

static void hincrby(Call *call) {
    int64_t amount, sum = 0;
    Key key;
    if (!call_int(call, 3, &amount) || !call_write(call, 1, TYPE_HASH, &key)) return;
    Slice current;
    char text[INT_TEXT_MAX];
    if (find_field(call, key.object, &current) && !parse_int(current, &sum))
        call_fail(call, "ERR hash value is not an integer");
    else if (__builtin_add_overflow(sum, amount, &sum))
        call_fail(call, "ERR increment or decrement would overflow");
    else if (store_field(call, &key, format_int(sum, text), "hincrby")) reply_int(call->reply, sum);
}

static bool parse_float_amount(Call *call, long double *amount) {
    if (!parse_long_double(call->argv[3], amount)) return call_fail(call, ERR_NOT_FLOAT);
    return isfinite(*amount) || call_fail(call, "ERR value is NaN or Infinity");
}

static bool add_field(Call *call, const Object *hash, long double *sum) {
    Slice text;
    long double current = 0;
    if (find_field(call, hash, &text) && !parse_long_double(text, &current))
        return call_fail(call, "ERR hash value is not a float");
    *sum += current;
    return isfinite(*sum) || call_fail(call, "ERR increment would produce NaN or Infinity");
}

static void hincrbyfloat(Call *call) {
    long double sum;
    Key key;
    if (!parse_float_amount(call, &sum) || !call_write(call, 1, TYPE_HASH, &key)) return;
    if (!add_field(call, key.object, &sum)) return;

    char space[LONG_DOUBLE_TEXT_MAX];
    Slice text = format_long_double(sum, space);
    if (!store_field(call, &key, text, "hincrbyfloat")) return;
    reply_bulk(call->reply, text);
    /* The precision of long double varies by machine, so the feed takes the result. */
    if (feed_is_read()) CALL_FEED(call, SLICE("HSET"), key.name, call->argv[2], text);
}

#define READS_FIELD (CMD_READ | CMD_FAST)
#define SETS_FIELD (CMD_WRITE | CMD_GROWS | CMD_FAST)

static const CommandSpec specs[] = {
    {"hget", hget, 3, READS_FIELD, ONE_KEY, "key field", "Gives the value of a field.",
     .member_at = 2},
    {"hmget", hmget, -3, READS_FIELD, ONE_KEY, "key field [field ...]",
     "Gives the values of several fields, with null where there is none.", .member_at = 2},
    {"hexists", hexists, 3, READS_FIELD, ONE_KEY, "key field", "Tells whether a hash has a field.",
     .member_at = 2},
    {"hstrlen", hstrlen, 3, READS_FIELD, ONE_KEY, "key field",
     "Gives the length of a field's value in bytes.", .member_at = 2},
    {"hlen", hlen, 2, CMD_READ | CMD_FAST, ONE_KEY, "key", "Counts the fields of a hash."},
    {"hkeys", hkeys, 2, CMD_READ, ONE_KEY, "key", "Lists the fields of a hash."},
    {"hvals", hvals, 2, CMD_READ, ONE_KEY, "key", "Lists the values of a hash."},
    {"hgetall", hgetall, 2, CMD_READ, ONE_KEY, "key",
     "Gives every field of a hash with its value."},
    {"hscan", hscan, -3, CMD_READ, ONE_KEY, "key cursor [MATCH pattern] [COUNT count]",
     "Walks the fields and values of a hash, a few in each call."},
    {"hrandfield", hrandfield, -2, CMD_READ, ONE_KEY, "key [count [WITHVALUES]]",
     "Picks fields at random; a negative count allows repeats."},
    {"hset", hset, -4, SETS_FIELD, ONE_KEY, "key field value [field value ...]",
     "Sets fields of a hash, and counts those that are new.", .member_at = 2},
    {"hmset", hmset, -4, SETS_FIELD, ONE_KEY, "key field value [field value ...]",
     "Sets fields of a hash; the older form of HSET.", .member_at = 2},
    {"hsetnx", hsetnx, 4, SETS_FIELD, ONE_KEY, "key field value", "Sets a field unless it exists.",
     .member_at = 2},
    {"hdel", hdel, -3, CMD_WRITE | CMD_FAST, ONE_KEY, "key field [field ...]",
     "Removes fields, and the hash with its last one.", .member_at = 2},
    {"hincrby", hincrby, 4, SETS_FIELD, ONE_KEY, "key field increment",
     "Adds to the integer in a field; a missing field counts as 0.", .member_at = 2},
    {"hincrbyfloat", hincrbyfloat, 4, SETS_FIELD, ONE_KEY, "key field increment",
     "Adds to the decimal number in a field; a missing field counts as 0.", .member_at = 2},
};

const CommandFamily hash_commands = COMMAND_FAMILY("hash", specs);
