/* Commands that look up, remove, sample or scan the members of a sorted set. */
#include "base/number.h"
#include "command/families.h"
#include "command/sampling.h"
#include "command/scanner.h"
#include "value/zset.h"

static void zcard(Call *call) {
    const Object *zset;
    if (call_read(call, 1, TYPE_ZSET, &zset))
        reply_int(call->reply, zset ? (int64_t)zset_count(zset) : 0);
}

static void reply_score(Reply *reply, const Object *zset, Slice member) {
    double score;
    if (zset && zset_score(zset, member, &score)) reply_double(reply, score);
    else reply_null(reply);
}

static void zscore(Call *call) {
    const Object *zset;
    if (call_read(call, 1, TYPE_ZSET, &zset)) reply_score(call->reply, zset, call->argv[2]);
}

static void zmscore(Call *call) {
    const Object *zset;
    if (!call_read(call, 1, TYPE_ZSET, &zset)) return;
    reply_array(call->reply, call->argc - 2);
    for (size_t i = 2; i < call->argc; i++) reply_score(call->reply, zset, call->argv[i]);
}

static bool check_rank_option(Call *call) {
    if (call->argc > 4) return call_fail_arity(call);
    return slice_is(call->argv[3], "withscore") || call_fail(call, ERR_SYNTAX);
}

static void find_rank(Call *call, bool descending) {
    bool with_score = call->argc > 3;
    const Object *zset;
    if (with_score && !check_rank_option(call)) return;
    if (!call_read(call, 1, TYPE_ZSET, &zset)) return;

    size_t rank;
    double score;
    if (!zset || !zset_rank(zset, call->argv[2], &rank, &score)) {
        if (with_score) reply_null_array(call->reply);
        else reply_null(call->reply);
        return;
    }
    if (with_score) reply_array(call->reply, 2);
    reply_int(call->reply, (int64_t)(descending ? zset_count(zset) - 1 - rank : rank));
    if (with_score) reply_double(call->reply, score);
}

static void zrank(Call *call) {
    find_rank(call, false);
}

static void zrevrank(Call *call) {
    find_rank(call, true);
}

static void zrem(Call *call) {
    Key key;
    if (!call_write(call, 1, TYPE_ZSET, &key)) return;
    int64_t removed = 0;
    for (size_t i = 2; key.object && i < call->argc; i++)
        removed += zset_remove(&key.ref, call->argv[i]);
    if (removed) key_changed(&key, EVENT_ZSET, "zrem");
    reply_int(call->reply, removed);
}

/* ---- ZRANDMEMBER ---- */

typedef struct Draw {
    Sampling sampling;
    const Object *zset;
} Draw;

static bool reply_pick(size_t rank, void *context) {
    const Draw *draw = context;
    ZsetIterator iterator = zset_iterate(draw->zset, rank, false);
    ZsetEntry entry;
    zset_next(&iterator, &entry);
    if (!sampling_reply_member(&draw->sampling, entry.member)) return false;
    if (draw->sampling.paired) reply_double(draw->sampling.reply, entry.score);
    return true;
}

static void zrandmember(Call *call) {
    Draw draw;
    if (!sampling_parse(&draw.sampling, call, "withscores")) return;
    if (!call_read(call, 1, TYPE_ZSET, &draw.zset)) return;
    size_t population = draw.zset ? zset_count(draw.zset) : 0;
    if (sampling_begin(&draw.sampling, call, population))
        sample_ranks(population, draw.sampling.sample, reply_pick, &draw);
}

/* ---- ZSCAN ---- */

static void scan_member(Slice member, double score, void *scanner) {
    if (!scanner_visit(scanner, member)) return;
    char text[DOUBLE_TEXT_MAX];
    scanner_add(scanner, member);
    scanner_add(scanner, format_double(score, text));
}

static uint64_t scan_step(const void *zset, uint64_t cursor, Scanner *scanner) {
    return zset_scan(zset, cursor, scan_member, scanner);
}

static void zscan(Call *call) {
    scan_value(call, TYPE_ZSET, scan_step);
}

static const CommandSpec specs[] = {
    {"zcard", zcard, 2, CMD_READ | CMD_FAST, ONE_KEY, "key", "Counts the members of a sorted set."},
    {"zscore", zscore, 3, CMD_READ | CMD_FAST, ONE_KEY, "key member",
     "Gives the score of a member.", .member_at = 2},
    {"zmscore", zmscore, -3, CMD_READ | CMD_FAST, ONE_KEY, "key member [member ...]",
     "Gives the scores of several members, with null for those that are absent.", .member_at = 2},
    {"zrank", zrank, -3, CMD_READ | CMD_FAST, ONE_KEY, "key member [WITHSCORE]",
     "Gives the position of a member, from the lowest score.", .member_at = 2},
    {"zrevrank", zrevrank, -3, CMD_READ | CMD_FAST, ONE_KEY, "key member [WITHSCORE]",
     "Gives the position of a member, from the highest score.", .member_at = 2},
    {"zrem", zrem, -3, CMD_WRITE | CMD_FAST, ONE_KEY, "key member [member ...]",
     "Removes members from a sorted set.", .member_at = 2},
    {"zrandmember", zrandmember, -2, CMD_READ, ONE_KEY, "key [count [WITHSCORES]]",
     "Gives random members of a sorted set; a negative count allows repeats."},
    {"zscan", zscan, -3, CMD_READ, ONE_KEY, "key cursor [MATCH pattern] [COUNT count]",
     "Walks the members and scores of a sorted set, a few at a time."},
};

const CommandFamily zset_member_commands = COMMAND_FAMILY("sorted-set", specs);
