/* The EXPIRE, TTL and PERSIST commands. */
#include "base/clock.h"
#include "command/deadline.h"
#include "command/families.h"

typedef struct Conditions {
    bool if_none, if_any, if_later, if_sooner;
} Conditions;

static bool parse_conditions(Call *call, Conditions *conditions) {
    *conditions = (Conditions){0};
    for (size_t i = 3; i < call->argc; i++) {
        Slice word = call->argv[i];
        if (slice_is(word, "nx")) conditions->if_none = true;
        else if (slice_is(word, "xx")) conditions->if_any = true;
        else if (slice_is(word, "gt")) conditions->if_later = true;
        else if (slice_is(word, "lt")) conditions->if_sooner = true;
        else {
            reply_errorf(call->reply, "ERR Unsupported option %.*s", SLICE_PRINT(word, 128));
            return false;
        }
    }
    bool compares = conditions->if_later || conditions->if_sooner;
    if (conditions->if_none && (conditions->if_any || compares))
        return call_fail(call,
                         "ERR NX and XX, GT or LT options at the same time are not compatible");
    if (conditions->if_later && conditions->if_sooner)
        return call_fail(call, "ERR GT and LT options at the same time are not compatible");
    return true;
}

/* Having no deadline counts as later than any. */
static bool conditions_hold(Conditions conditions, int64_t current, int64_t wanted) {
    if (current == NO_DEADLINE) return !conditions.if_any && !conditions.if_later;
    if (conditions.if_later) return wanted > current;
    if (conditions.if_sooner) return wanted < current;
    return !conditions.if_none;
}

static void set_deadline(Call *call, DeadlineForm form) {
    Conditions conditions;
    int64_t amount, deadline = NO_DEADLINE;
    if (!parse_conditions(call, &conditions) || !call_int(call, 2, &amount) ||
        !call_deadline_from(call, amount, form, &deadline))
        return;

    Key key;
    call_key(call, 1, KEY_WRITE, &key);
    bool applies = key.object && conditions_hold(conditions, key_deadline(&key), deadline);
    if (applies) call_expire_key(call, &key, deadline);
    reply_int(call->reply, applies);
}

static void expire(Call *call) {
    set_deadline(call, IN_SECONDS);
}

static void pexpire(Call *call) {
    set_deadline(call, IN_MILLIS);
}

static void expireat(Call *call) {
    set_deadline(call, AT_UNIX_SECOND);
}

static void pexpireat(Call *call) {
    set_deadline(call, AT_UNIX_MILLI);
}

/* Replies with the time from `origin` to the deadline, to the nearest `unit` milliseconds. */
static void report_deadline(Call *call, int64_t origin, uint64_t unit) {
    enum { NO_SUCH_KEY = -2, NEVER_EXPIRES = -1 };
    Key key;
    call_key(call, 1, KEY_INSPECT, &key);
    int64_t deadline = key_deadline(&key);
    if (deadline == NO_DEADLINE) {
        reply_int(call->reply, key.object ? NEVER_EXPIRES : NO_SUCH_KEY);
        return;
    }
    uint64_t millis = deadline > origin ? (uint64_t)(deadline - origin) : 0;
    reply_int(call->reply, (int64_t)((millis + unit / 2) / unit));
}

static void ttl(Call *call) {
    report_deadline(call, clock_now_ms(), 1000);
}

static void pttl(Call *call) {
    report_deadline(call, clock_now_ms(), 1);
}

static void expiretime(Call *call) {
    report_deadline(call, 0, 1000);
}

static void pexpiretime(Call *call) {
    report_deadline(call, 0, 1);
}

static void persist(Call *call) {
    Key key;
    call_key(call, 1, KEY_WRITE, &key);
    reply_int(call->reply, key.object && call_persist_key(call, &key));
}

static const CommandSpec specs[] = {
    {"expire", expire, -3, CMD_WRITE | CMD_FAST | CMD_KEEPS, ONE_KEY, "key seconds [NX|XX|GT|LT]",
     "Makes a key expire after some seconds."},
    {"pexpire", pexpire, -3, CMD_WRITE | CMD_FAST | CMD_KEEPS, ONE_KEY,
     "key milliseconds [NX|XX|GT|LT]", "Makes a key expire after some milliseconds."},
    {"expireat", expireat, -3, CMD_WRITE | CMD_FAST | CMD_KEEPS, ONE_KEY,
     "key unix-time-seconds [NX|XX|GT|LT]", "Makes a key expire at a Unix time in seconds."},
    {"pexpireat", pexpireat, -3, CMD_WRITE | CMD_FAST | CMD_KEEPS, ONE_KEY,
     "key unix-time-milliseconds [NX|XX|GT|LT]",
     "Makes a key expire at a Unix time in milliseconds."},
    {"ttl", ttl, 2, CMD_READ | CMD_FAST, ONE_KEY, "key", "Gives the seconds that a key has left."},
    {"pttl", pttl, 2, CMD_READ | CMD_FAST, ONE_KEY, "key",
     "Gives the milliseconds that a key has left."},
    {"expiretime", expiretime, 2, CMD_READ | CMD_FAST, ONE_KEY, "key",
     "Gives a key's deadline as a Unix time in seconds."},
    {"pexpiretime", pexpiretime, 2, CMD_READ | CMD_FAST, ONE_KEY, "key",
     "Gives a key's deadline as a Unix time in milliseconds."},
    {"persist", persist, 2, CMD_WRITE | CMD_FAST, ONE_KEY, "key", "Removes a key's deadline."},
};

const CommandFamily expire_commands = COMMAND_FAMILY("generic", specs);
