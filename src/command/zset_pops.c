/* Commands that take members from either end of a sorted set, at once or after a wait. */
#include "base/number.h"
#include "command/blocking.h"
#include "command/families.h"
#include "command/multi_pop.h"
#include "command/zset_result.h"
#include "db/feed.h"

/* Up to `count` members at one end. A NULL set is an empty one. */
static ZsetSpan end_span(const Object *zset, bool highest, size_t count) {
    size_t total = zset ? zset_count(zset) : 0;
    count = MIN(count, total);
    return (ZsetSpan){highest ? total - count : 0, count, highest};
}

static void remove_end(Key *key, ZsetSpan span) {
    key_remove_zset_span(key, span, span.descending ? "zpopmax" : "zpopmin");
}

/* ---- One key ---- */

static bool parse_count(Call *call, int64_t *count) {
    if (call->argc > 3) return call_fail(call, ERR_SYNTAX);
    return call_int_between(call, 2, 0, INT64_MAX, "ERR value is out of range, must be positive",
                            count);
}

static void pop(Call *call, bool highest) {
    bool counted = call->argc > 2;
    int64_t count = 1;
    Key key;
    if (counted && !parse_count(call, &count)) return;
    if (!call_write(call, 1, TYPE_ZSET, &key)) return;
    ZsetSpan span = end_span(key.object, highest, (size_t)count);
    reply_zset_span(call->reply, key.object, span,
                    counted ? score_layout(call->reply, true) : SCORES_FLAT);
    if (span.count) remove_end(&key, span);
}

static void zpopmin(Call *call) {
    pop(call, false);
}

static void zpopmax(Call *call) {
    pop(call, true);
}

/* ---- The first of several keys that exists ---- */

enum { NO_WAIT = -1 };

typedef void (*PopReply)(Reply *reply, const Key *key, ZsetSpan span);

static void reply_one(Reply *reply, const Key *key, ZsetSpan span) {
    ZsetIterator iterator = zset_iterate_span(key->object, span);
    ZsetEntry entry;
    zset_next(&iterator, &entry);
    reply_array(reply, 3);
    reply_bulk(reply, key->name);
    reply_bulk(reply, entry.member);
    reply_double(reply, entry.score);
}

static void reply_many(Reply *reply, const Key *key, ZsetSpan span) {
    reply_array(reply, 2);
    reply_bulk(reply, key->name);
    reply_zset_span(reply, key->object, span, SCORES_NESTED);
}

static void feed_pop(Call *call, Slice name, ZsetSpan span) {
    Slice command = span.descending ? SLICE("ZPOPMAX") : SLICE("ZPOPMIN");
    char text[INT_TEXT_MAX];
    if (span.count == 1) CALL_FEED(call, command, name);
    else CALL_FEED(call, command, name, format_uint(span.count, text));
}

static void pop_first(Call *call, const MultiPop *request, int64_t timeout_ms, PopReply reply) {
    for (size_t i = 0; i < request->key_count; i++) {
        Key key;
        if (!call_write(call, request->first_key + i, TYPE_ZSET, &key)) return;
        if (!key.object) continue;
        ZsetSpan span = end_span(key.object, request->from_back, request->count);
        reply(call->reply, &key, span);
        remove_end(&key, span);
        if (feed_is_read()) feed_pop(call, key.name, span);
        return;
    }
    if (timeout_ms == NO_WAIT ||
        !call_block(call, request->first_key, request->key_count, TYPE_ZSET, timeout_ms))
        reply_null_array(call->reply);
}

static void zmpop(Call *call) {
    MultiPop request;
    if (call_multi_pop(call, 1, "min", "max", &request))
        pop_first(call, &request, NO_WAIT, reply_many);
}

static void bzmpop(Call *call) {
    MultiPop request;
    int64_t timeout_ms;
    if (call_multi_pop(call, 2, "min", "max", &request) && call_timeout(call, 1, &timeout_ms))
        pop_first(call, &request, timeout_ms, reply_many);
}

static void pop_or_wait(Call *call, bool highest) {
    MultiPop request = {
        .first_key = 1, .key_count = call->argc - 2, .from_back = highest, .count = 1};
    int64_t timeout_ms;
    if (call_timeout(call, call->argc - 1, &timeout_ms))
        pop_first(call, &request, timeout_ms, reply_one);
}

static void bzpopmin(Call *call) {
    pop_or_wait(call, false);
}

static void bzpopmax(Call *call) {
    pop_or_wait(call, true);
}

static const CommandSpec specs[] = {
    {"zpopmin", zpopmin, -2, CMD_WRITE | CMD_FAST, ONE_KEY, "key [count]",
     "Removes and gives the members with the lowest scores."},
    {"zpopmax", zpopmax, -2, CMD_WRITE | CMD_FAST, ONE_KEY, "key [count]",
     "Removes and gives the members with the highest scores."},
    {"zmpop",
     zmpop,
     -4,
     CMD_WRITE,
     {.count_at = 1},
     "numkeys key [key ...] MIN|MAX [COUNT count]",
     "Pops members from the first of the sorted sets that exists."},
    {"bzmpop",
     bzmpop,
     -5,
     CMD_WRITE | CMD_BLOCKING,
     {.count_at = 2},
     "timeout numkeys key [key ...] MIN|MAX [COUNT count]",
     "Pops members from the first of the sorted sets that exists, or waits for one."},
    {"bzpopmin",
     bzpopmin,
     -3,
     CMD_WRITE | CMD_FAST | CMD_BLOCKING,
     {1, -2, 1},
     "key [key ...] timeout",
     "Pops the lowest member of the first of the sorted sets that exists, or waits for one."},
    {"bzpopmax",
     bzpopmax,
     -3,
     CMD_WRITE | CMD_FAST | CMD_BLOCKING,
     {1, -2, 1},
     "key [key ...] timeout",
     "Pops the highest member of the first of the sorted sets that exists, or waits for one."},
};

const CommandFamily zset_pop_commands = COMMAND_FAMILY("sorted-set", specs);
