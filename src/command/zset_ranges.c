/* Commands that read, copy, count or remove a range of a sorted set. Every kind of range is first
 * turned into a span of ranks, so that a LIMIT offset costs nothing.
 *
 * Where scores differ, a range by member depends on the random shape of the skip list. So a write
 * that uses one is fed by rank. */
#include "base/number.h"
#include "base/reserve.h"
#include "command/families.h"
#include "command/zset_bounds.h"
#include "db/feed.h"

/* ---- ZRANGE and its relatives ---- */

enum { NO_LIMIT = -1 };

typedef enum QueryOption {
    TAKES_WITHSCORES = 1 << 0,
    TAKES_REV = 1 << 1,
    TAKES_KIND = 1 << 2,
} QueryOption;

typedef struct Query {
    ZsetBounds bounds;
    bool with_scores;
    int64_t offset, limit;
} Query;

/* False for a word that is not one of those that are still `allowed`. */
static bool take_keyword(Query *query, Slice word, unsigned *allowed) {
    if (*allowed & TAKES_WITHSCORES && slice_is(word, "withscores")) {
        query->with_scores = true;
    } else if (*allowed & TAKES_REV && slice_is(word, "rev")) {
        query->bounds.descending = true;
        *allowed &= ~(unsigned)TAKES_REV;
    } else if (*allowed & TAKES_KIND && (slice_is(word, "byscore") || slice_is(word, "bylex"))) {
        query->bounds.kind = slice_is(word, "bylex") ? BY_LEX : BY_SCORE;
        *allowed &= ~(unsigned)TAKES_KIND;
    } else {
        return false;
    }
    return true;
}

/* Reads what follows the source key at `key_at`. */
static bool parse_query(Query *query, Call *call, size_t key_at, unsigned allowed) {
    query->limit = NO_LIMIT;
    for (size_t i = key_at + 3; i < call->argc; i++) {
        if (take_keyword(query, call->argv[i], &allowed)) continue;
        if (!slice_is(call->argv[i], "limit") || i + 2 >= call->argc)
            return call_fail(call, ERR_SYNTAX);
        if (!call_int(call, i + 1, &query->offset) || !call_int(call, i + 2, &query->limit))
            return false;
        i += 2;
    }
    if (query->limit != NO_LIMIT && query->bounds.kind == BY_RANK)
        return call_fail(call, "ERR syntax error, LIMIT is only supported in combination with "
                               "either BYSCORE or BYLEX");
    if (query->with_scores && query->bounds.kind == BY_LEX)
        return call_fail(call,
                         "ERR syntax error, WITHSCORES not supported in combination with BYLEX");
    return zset_bounds_parse(&query->bounds, call, key_at + 1);
}

/* A negative offset leaves nothing, and a negative limit is none. */
static ZsetSpan query_span(const Query *query, const Object *zset) {
    ZsetSpan span = zset_bounds_span(&query->bounds, zset);
    if (query->bounds.kind == BY_RANK) return span;
    if (query->offset < 0 || (size_t)query->offset >= span.count) return (ZsetSpan){0};
    size_t left = span.count - (size_t)query->offset;
    span.count = query->limit < 0 ? left : MIN(left, (size_t)query->limit);
    span.first += span.descending ? left - span.count : (size_t)query->offset;
    return span;
}

static void read_range(Call *call, RangeKind kind, bool descending, unsigned allowed) {
    Query query = {.bounds = {.kind = kind, .descending = descending}};
    const Object *zset;
    if (!parse_query(&query, call, 1, allowed | TAKES_WITHSCORES)) return;
    if (!call_read(call, 1, TYPE_ZSET, &zset)) return;
    reply_zset_span(call->reply, zset, query_span(&query, zset),
                    score_layout(call->reply, query.with_scores));
}

static void zrange(Call *call) {
    read_range(call, BY_RANK, false, TAKES_REV | TAKES_KIND);
}

static void zrevrange(Call *call) {
    read_range(call, BY_RANK, true, 0);
}

static void zrangebyscore(Call *call) {
    read_range(call, BY_SCORE, false, 0);
}

static void zrevrangebyscore(Call *call) {
    read_range(call, BY_SCORE, true, 0);
}

static void zrangebylex(Call *call) {
    read_range(call, BY_LEX, false, 0);
}

static void zrevrangebylex(Call *call) {
    read_range(call, BY_LEX, true, 0);
}

/* Feeds `name`, the request's first `key_count` arguments, and the ends of a span that is not
 * empty. */
static void feed_by_rank(Call *call, Slice name, size_t key_count, ZsetSpan span) {
    if (!feed_is_read()) return;
    char first[INT_TEXT_MAX], last[INT_TEXT_MAX];
    Slice argv[5] = {name, call->argv[1], call->argv[2]};
    argv[key_count + 1] = format_uint(span.first, first);
    argv[key_count + 2] = format_uint(span.first + span.count - 1, last);
    call_feed(call, argv, key_count + 3);
}

/* NULL if memory runs out. */
static Object *copy_span(const Object *zset, ZsetSpan span, Slice name) {
    ObjectRef copy = {.object = zset_new(name)};
    if (span.count == 0) return copy.object;
    zset_reserve(&copy, span.count);
    ZsetIterator iterator = zset_iterate(zset, span.first, false);
    ZsetEntry entry;
    for (size_t left = span.count; left && zset_next(&iterator, &entry); left--) {
        if (!reserve_is_low() && zset_set(&copy, entry.member, entry.score) != ZSET_NO_MEMORY)
            continue;
        value_discard(copy.object);
        return NULL;
    }
    return copy.object;
}

static void zrangestore(Call *call) {
    Query query = {0};
    const Object *source;
    if (!parse_query(&query, call, 2, TAKES_REV | TAKES_KIND)) return;
    if (!call_read(call, 2, TYPE_ZSET, &source)) return;
    ZsetSpan span = query_span(&query, source);
    Object *result = copy_span(source, span, call->argv[1]);
    if (!result) {
        call_fail(call, ERR_NO_MEMORY);
        return;
    }
    call_store_zset(call, result, "zrangestore");
    if (query.bounds.kind == BY_LEX && span.count)
        feed_by_rank(call, SLICE("ZRANGESTORE"), 2, span);
}

/* ---- Counting ---- */

static void count_range(Call *call, RangeKind kind) {
    ZsetBounds bounds = {.kind = kind};
    const Object *zset;
    if (zset_bounds_parse(&bounds, call, 2) && call_read(call, 1, TYPE_ZSET, &zset))
        reply_int(call->reply, (int64_t)zset_bounds_span(&bounds, zset).count);
}

static void zcount(Call *call) {
    count_range(call, BY_SCORE);
}

static void zlexcount(Call *call) {
    count_range(call, BY_LEX);
}

/* ---- Removing ---- */

static void remove_range(Call *call, RangeKind kind, const char *event) {
    ZsetBounds bounds = {.kind = kind};
    Key key;
    if (!zset_bounds_parse(&bounds, call, 2) || !call_write(call, 1, TYPE_ZSET, &key)) return;
    ZsetSpan span = zset_bounds_span(&bounds, key.object);
    reply_int(call->reply, (int64_t)span.count);
    if (span.count == 0) return;
    key_remove_zset_span(&key, span, event);
    if (kind == BY_LEX) feed_by_rank(call, SLICE("ZREMRANGEBYRANK"), 1, span);
}

static void zremrangebyrank(Call *call) {
    remove_range(call, BY_RANK, "zremrangebyrank");
}

static void zremrangebyscore(Call *call) {
    remove_range(call, BY_SCORE, "zremrangebyscore");
}

static void zremrangebylex(Call *call) {
    remove_range(call, BY_LEX, "zremrangebylex");
}

static const CommandSpec specs[] = {
    {"zrange", zrange, -4, CMD_READ, ONE_KEY,
     "key start stop [BYSCORE|BYLEX] [REV] [LIMIT offset count] [WITHSCORES]",
     "Gives the members in a range of ranks, scores or names."},
    {"zrevrange", zrevrange, -4, CMD_READ, ONE_KEY, "key start stop [WITHSCORES]",
     "Gives the members in a range of ranks, counted from the highest score."},
    {"zrangebyscore", zrangebyscore, -4, CMD_READ, ONE_KEY,
     "key min max [WITHSCORES] [LIMIT offset count]", "Gives the members in a range of scores."},
    {"zrevrangebyscore", zrevrangebyscore, -4, CMD_READ, ONE_KEY,
     "key max min [WITHSCORES] [LIMIT offset count]",
     "Gives the members in a range of scores, highest first."},
    {"zrangebylex", zrangebylex, -4, CMD_READ, ONE_KEY, "key min max [LIMIT offset count]",
     "Gives the members in a range of names, where all scores are equal."},
    {"zrevrangebylex", zrevrangebylex, -4, CMD_READ, ONE_KEY, "key max min [LIMIT offset count]",
     "Gives the members in a range of names, last first, where all scores are equal."},
    {"zrangestore", zrangestore, -5, CMD_WRITE | CMD_GROWS, TWO_KEYS,
     "destination source min max [BYSCORE|BYLEX] [REV] [LIMIT offset count]",
     "Stores a range of a sorted set at another key."},
    {"zcount", zcount, 4, CMD_READ | CMD_FAST, ONE_KEY, "key min max",
     "Counts the members in a range of scores."},
    {"zlexcount", zlexcount, 4, CMD_READ | CMD_FAST, ONE_KEY, "key min max",
     "Counts the members in a range of names, where all scores are equal."},
    {"zremrangebyrank", zremrangebyrank, 4, CMD_WRITE, ONE_KEY, "key start stop",
     "Removes the members in a range of ranks."},
    {"zremrangebyscore", zremrangebyscore, 4, CMD_WRITE, ONE_KEY, "key min max",
     "Removes the members in a range of scores."},
    {"zremrangebylex", zremrangebylex, 4, CMD_WRITE, ONE_KEY, "key min max",
     "Removes the members in a range of names, where all scores are equal."},
};

const CommandFamily zset_range_commands = COMMAND_FAMILY("sorted-set", specs);
