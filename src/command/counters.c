/* Commands that treat a string as a number. */
#include <math.h>

#include "base/number.h"
#include "command/call.h"
#include "command/families.h"
#include "db/feed.h"
#include "value/string.h"

/* Keeps the key's deadline. */
static bool store_number(Call *call, Key *key, Slice text, const char *event) {
    bool stored =
        key->object ? string_set(&key->ref, text) : key_store_string(key, text, NO_DEADLINE);
    if (unlikely(!stored)) return call_fail(call, ERR_NO_MEMORY);
    key_changed(key, EVENT_STRING, event);
    return true;
}

static void add(Call *call, int64_t amount) {
    Key key;
    if (!call_write(call, 1, TYPE_STRING, &key)) return;
    int64_t value = 0;
    char text[INT_TEXT_MAX];
    if (key.object && !parse_int(string_get(key.object), &value)) call_fail(call, ERR_NOT_INTEGER);
    else if (__builtin_add_overflow(value, amount, &value))
        call_fail(call, "ERR increment or decrement would overflow");
    else if (store_number(call, &key, format_int(value, text), "incrby"))
        reply_int(call->reply, value);
}

static void incr(Call *call) {
    add(call, 1);
}

static void decr(Call *call) {
    add(call, -1);
}

static void incrby(Call *call) {
    int64_t amount;
    if (call_int(call, 2, &amount)) add(call, amount);
}

static void decrby(Call *call) {
    int64_t amount;
    if (!call_int(call, 2, &amount)) return;
    if (amount == INT64_MIN) call_fail(call, "ERR decrement would overflow");
    else add(call, -amount);
}

static bool add_floats(Call *call, Slice left, Slice right, long double *sum) {
    long double amount;
    if (!parse_long_double(left, sum) || !parse_long_double(right, &amount))
        return call_fail(call, ERR_NOT_FLOAT);
    *sum += amount;
    return isfinite(*sum) || call_fail(call, "ERR increment would produce NaN or Infinity");
}

static void incrbyfloat(Call *call) {
    Key key;
    if (!call_write(call, 1, TYPE_STRING, &key)) return;
    long double sum;
    Slice current = key.object ? string_get(key.object) : SLICE("0");
    if (!add_floats(call, current, call->argv[2], &sum)) return;

    char space[LONG_DOUBLE_TEXT_MAX];
    Slice text = format_long_double(sum, space);
    if (!store_number(call, &key, text, "incrbyfloat")) return;
    reply_bulk(call->reply, text);
    /* The precision of long double varies by machine, so the feed takes the result. */
    if (feed_is_read()) CALL_FEED(call, SLICE("SET"), key.name, text, SLICE("KEEPTTL"));
}

static const CommandSpec specs[] = {
    {"incr", incr, 2, CMD_WRITE | CMD_GROWS | CMD_FAST, ONE_KEY, "key",
     "Adds one to the integer at a key; a missing key counts as 0."},
    {"decr", decr, 2, CMD_WRITE | CMD_GROWS | CMD_FAST, ONE_KEY, "key",
     "Takes one from the integer at a key; a missing key counts as 0."},
    {"incrby", incrby, 3, CMD_WRITE | CMD_GROWS | CMD_FAST, ONE_KEY, "key increment",
     "Adds to the integer at a key; a missing key counts as 0."},
    {"decrby", decrby, 3, CMD_WRITE | CMD_GROWS | CMD_FAST, ONE_KEY, "key decrement",
     "Takes from the integer at a key; a missing key counts as 0."},
    {"incrbyfloat", incrbyfloat, 3, CMD_WRITE | CMD_GROWS | CMD_FAST, ONE_KEY, "key increment",
     "Adds to the decimal number at a key; a missing key counts as 0."},
};

const CommandFamily counter_commands = COMMAND_FAMILY("string", specs);
