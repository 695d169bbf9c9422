/* ZADD and ZINCRBY: adding members to a sorted set, and changing their scores. */
#include <math.h>

#include "base/memory.h"
#include "base/number.h"
#include "command/call.h"
#include "command/families.h"
#include "value/zset.h"

typedef enum AddFlag {
    IF_ABSENT = 1 << 0,
    IF_PRESENT = 1 << 1,
    IF_GREATER = 1 << 2,
    IF_LESS = 1 << 3,
    INCREMENT = 1 << 4,
    COUNT_UPDATES = 1 << 5,
} AddFlag;

typedef struct Addition {
    unsigned flags;
    const Slice *pairs; /* score, member, score, member... */
    size_t pair_count;
    double score; /* of the pair at hand; once it is applied, the member's new score */
    size_t added, updated, skipped;
} Addition;

/* ---- Arguments ---- */

/* 0 for a word that is no flag. */
static unsigned flag_of(Slice word) {
    if (likely(word.len == 0 || word.data[0] <= '9')) return 0;
    if (slice_is(word, "nx")) return IF_ABSENT;
    if (slice_is(word, "xx")) return IF_PRESENT;
    if (slice_is(word, "gt")) return IF_GREATER;
    if (slice_is(word, "lt")) return IF_LESS;
    if (slice_is(word, "ch")) return COUNT_UPDATES;
    return slice_is(word, "incr") ? INCREMENT : 0;
}

static bool has_several(unsigned flags) {
    return flags & (flags - 1);
}

static bool check_flags(Call *call, const Addition *addition) {
    if (has_several(addition->flags & (IF_ABSENT | IF_PRESENT)))
        return call_fail(call, "ERR XX and NX options at the same time are not compatible");
    if (has_several(addition->flags & (IF_ABSENT | IF_GREATER | IF_LESS)))
        return call_fail(call, "ERR GT, LT, and/or NX options at the same time are not compatible");
    if (addition->flags & INCREMENT && addition->pair_count > 1)
        return call_fail(call, "ERR INCR option supports a single increment-element pair");
    return true;
}

static bool parse_addition(Call *call, Addition *addition) {
    size_t first = 2;
    for (unsigned flag; first < call->argc && (flag = flag_of(call->argv[first])); first++)
        addition->flags |= flag;
    size_t left = call->argc - first;
    if (left == 0 || left % 2) return call_fail(call, ERR_SYNTAX);
    addition->pairs = call->argv + first;
    addition->pair_count = left / 2;
    if (addition->flags && !check_flags(call, addition)) return false;

    /* Backwards, which leaves the first score ready for use. */
    for (size_t i = addition->pair_count; i-- > 0;)
        if (!call_double(call, first + 2 * i, &addition->score)) return false;
    return true;
}

static Slice member_of(const Addition *addition, size_t pair) {
    return addition->pairs[2 * pair + 1];
}

/* ---- Applying. These return an error text, or NULL. ---- */

/* Whether the flags let the pair through. Adds an increment to `*score`, which may give NaN. */
static bool passes_flags(unsigned flags, const Object *zset, Slice member, double *score) {
    double current;
    if (!zset_score(zset, member, &current)) return !(flags & IF_PRESENT);
    if (flags & IF_ABSENT) return false;
    if (flags & INCREMENT) *score += current;
    return !(flags & IF_GREATER && *score <= current) && !(flags & IF_LESS && *score >= current);
}

static const char *apply_pair(Addition *addition, ObjectRef *zset, size_t pair) {
    Slice member = member_of(addition, pair);
    if (pair > 0) parse_double(addition->pairs[2 * pair], &addition->score);
    if (addition->flags & ~(unsigned)COUNT_UPDATES) {
        if (!passes_flags(addition->flags, zset->object, member, &addition->score)) {
            addition->skipped++;
            return NULL;
        }
        if (isnan(addition->score)) return "ERR resulting score is not a number (NaN)";
    }
    ZsetChange change = zset_set(zset, member, addition->score);
    addition->added += change == ZSET_ADDED;
    addition->updated += change == ZSET_UPDATED;
    return unlikely(change == ZSET_NO_MEMORY) ? ERR_NO_MEMORY : NULL;
}

static bool has_large_member(const Addition *addition) {
    enum { LARGE_MEMBER = 4096 };
    for (size_t i = 0; i < addition->pair_count; i++)
        if (member_of(addition, i).len >= LARGE_MEMBER) return true;
    return false;
}

/* Notes the former scores, so that the pairs before a refused one can be taken back. */
COLD static const char *apply_with_undo(Addition *addition, ObjectRef *zset) {
    double *former = mem_try_alloc(addition->pair_count * sizeof *former); /* NaN for absent */
    if (!former) return ERR_NO_MEMORY;
    const char *error = NULL;
    size_t done = 0;
    for (; done < addition->pair_count && !error; done++) {
        if (!zset_score(zset->object, member_of(addition, done), &former[done])) former[done] = NAN;
        error = apply_pair(addition, zset, done);
    }
    while (error && done-- > 0) {
        if (isnan(former[done])) zset_remove(zset, member_of(addition, done));
        else zset_set(zset, member_of(addition, done), former[done]);
    }
    mem_free(former);
    return error;
}

static const char *apply_pairs(Addition *addition, ObjectRef *zset) {
    if (likely(addition->pair_count == 1)) return apply_pair(addition, zset, 0);
    if (has_large_member(addition)) return apply_with_undo(addition, zset);
    /* Having no memory for a small member is fatal, as for any small allocation. */
    for (size_t i = 0; i < addition->pair_count; i++)
        if (apply_pair(addition, zset, i)) mem_exhausted(member_of(addition, i).len);
    return NULL;
}

/* A new set enters the keyspace only once it is filled. */
static const char *create(Addition *addition, Key *key) {
    if (addition->flags & IF_PRESENT) {
        addition->skipped = addition->pair_count;
        return NULL;
    }
    ObjectRef zset = {.object = zset_new(key->name)};
    zset_reserve(&zset, addition->pair_count);
    const char *error = apply_pairs(addition, &zset);
    if (error) value_discard(zset.object);
    else key_store(key, zset.object);
    return error;
}

/* ---- Commands ---- */

static void add_with(Call *call, unsigned flags) {
    Addition addition = {.flags = flags};
    Key key;
    if (!parse_addition(call, &addition) || !call_write(call, 1, TYPE_ZSET, &key)) return;
    const char *error = key.object ? apply_pairs(&addition, &key.ref) : create(&addition, &key);
    if (unlikely(error)) {
        call_fail(call, error);
        return;
    }

    bool increments = addition.flags & INCREMENT;
    size_t changed = addition.added + addition.updated;
    if (changed) key_changed(&key, EVENT_ZSET, increments ? "zincr" : "zadd");
    if (!increments)
        reply_int(call->reply,
                  (int64_t)(addition.flags & COUNT_UPDATES ? changed : addition.added));
    else if (addition.skipped) reply_null(call->reply);
    else reply_double(call->reply, addition.score);
}

static void zadd(Call *call) {
    add_with(call, 0);
}

static void zincrby(Call *call) {
    add_with(call, INCREMENT);
}

static const CommandSpec specs[] = {
    {"zadd", zadd, -4, CMD_WRITE | CMD_GROWS | CMD_FAST, ONE_KEY,
     "key [NX|XX] [GT|LT] [CH] [INCR] score member [score member ...]",
     "Adds members to a sorted set, or changes their scores.", .member_at = -1},
    {"zincrby", zincrby, 4, CMD_WRITE | CMD_GROWS | CMD_FAST, ONE_KEY, "key increment member",
     "Adds to the score of a member, which starts at 0.", .member_at = 3},
};

const CommandFamily zset_add_commands = COMMAND_FAMILY("sorted-set", specs);
