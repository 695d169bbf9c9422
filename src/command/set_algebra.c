/* Commands that combine sets: SINTER, SUNION, SDIFF and their variants. */
#include "value/set_algebra.h"

#include "base/memory.h"
#include "base/slice_pile.h"
#include "command/amplification.h"
#include "command/families.h"
#include "command/sets.h"
#include "command/store.h"

/* The sets at `count` arguments from `first` on, in an array for mem_free. NULL after an error. */
static const Object **read_sets(Call *call, size_t first, size_t count) {
    if (!call_check_repeats(call, first, count)) return NULL;
    const Object **sets = mem_try_alloc(count * sizeof *sets);
    if (!sets) call_fail(call, ERR_NO_MEMORY);
    for (size_t i = 0; sets && i < count; i++) {
        if (call_read(call, first + i, TYPE_SET, &sets[i])) continue;
        mem_free((void *)sets);
        return NULL;
    }
    return sets;
}

/* ---- Giving the result ---- */

static void pile_member(Slice member, void *pile) {
    slice_pile_add(pile, member);
}

static void reply_result(Call *call, SetOperation operation) {
    const Object **sets = read_sets(call, 1, call->argc - 1);
    if (!sets) return;
    SlicePile result = {0}; /* the members wait here, since their count goes first */
    if (!operation(sets, call->argc - 1, pile_member, &result) || result.failed) {
        call_fail(call, ERR_NO_MEMORY);
    } else {
        const Slice *members = slice_pile_items(&result);
        reply_set(call->reply, result.count);
        for (size_t i = 0; i < result.count; i++) reply_bulk(call->reply, members[i]);
    }
    slice_pile_free(&result);
    mem_free((void *)sets);
}

static void sinter(Call *call) {
    reply_result(call, sets_intersect);
}

static void sdiff(Call *call) {
    reply_result(call, sets_subtract);
}

static void sunion(Call *call) {
    const Object **sets = read_sets(call, 1, call->argc - 1);
    if (!sets) return;
    Object *result = sets_build_union(sets, call->argc - 1, SLICE(""));
    if (result) {
        reply_set_members(call->reply, result);
        value_discard(result);
    } else {
        call_fail(call, ERR_NO_MEMORY);
    }
    mem_free((void *)sets);
}

/* ---- Storing it ---- */

static void store_result(Call *call, Object *result, const char *event) {
    if (!result) {
        call_fail(call, ERR_NO_MEMORY);
        return;
    }
    size_t count = set_count(result);
    call_store_result(call, 1, result, EVENT_SET, event);
    reply_int(call->reply, (int64_t)count);
}

static void store_operation(Call *call, SetOperation operation, const char *event) {
    const Object **sets = read_sets(call, 2, call->argc - 2);
    if (!sets) return;
    store_result(call, sets_build(operation, sets, call->argc - 2, call->argv[1]), event);
    mem_free((void *)sets);
}

static void sinterstore(Call *call) {
    store_operation(call, sets_intersect, "sinterstore");
}

static void sdiffstore(Call *call) {
    store_operation(call, sets_subtract, "sdiffstore");
}

static void sunionstore(Call *call) {
    const Object **sets = read_sets(call, 2, call->argc - 2);
    if (!sets) return;
    store_result(call, sets_build_union(sets, call->argc - 2, call->argv[1]), "sunionstore");
    mem_free((void *)sets);
}

/* ---- Counting it ---- */

static bool parse_sintercard(Call *call, size_t *key_count, size_t *limit) {
    int64_t keys, most = 0;
    if (!call_int_between(call, 1, 1, INT64_MAX, "ERR numkeys should be greater than 0", &keys))
        return false;
    *key_count = (size_t)keys;
    if (*key_count > call->argc - 2)
        return call_fail(call, "ERR Number of keys can't be greater than number of args");
    for (size_t i = 2 + *key_count; i < call->argc; i += 2) {
        if (!slice_is(call->argv[i], "limit") || i + 1 == call->argc)
            return call_fail(call, ERR_SYNTAX);
        if (!call_int_between(call, i + 1, 0, INT64_MAX, "ERR LIMIT can't be negative", &most))
            return false;
    }
    *limit = most ? (size_t)most : SIZE_MAX;
    return true;
}

static void sintercard(Call *call) {
    size_t count = 0, limit = 0;
    if (!parse_sintercard(call, &count, &limit)) return;
    const Object **sets = read_sets(call, 2, count);
    if (!sets) return;
    reply_int(call->reply, (int64_t)sets_count_common(sets, count, limit));
    mem_free((void *)sets);
}

#define KEY_COUNT_FIRST                                                                            \
    { .count_at = 1 }

static const CommandSpec specs[] = {
    {"sinter", sinter, -2, CMD_READ, ALL_KEYS, "key [key ...]",
     "Gives the members that are in all of the sets."},
    {"sunion", sunion, -2, CMD_READ, ALL_KEYS, "key [key ...]",
     "Gives the members that are in any of the sets."},
    {"sdiff", sdiff, -2, CMD_READ, ALL_KEYS, "key [key ...]",
     "Gives the members of the first set that are in none of the others."},
    {"sinterstore", sinterstore, -3, CMD_WRITE | CMD_GROWS, ALL_KEYS, "destination key [key ...]",
     "Stores the members that are in all of the sets."},
    {"sunionstore", sunionstore, -3, CMD_WRITE | CMD_GROWS, ALL_KEYS, "destination key [key ...]",
     "Stores the members that are in any of the sets."},
    {"sdiffstore", sdiffstore, -3, CMD_WRITE | CMD_GROWS, ALL_KEYS, "destination key [key ...]",
     "Stores the members of the first set that are in none of the others."},
    {"sintercard", sintercard, -3, CMD_READ, KEY_COUNT_FIRST, "numkeys key [key ...] [LIMIT limit]",
     "Counts the members that are in all of the sets, up to a limit."},
};

const CommandFamily set_algebra_commands = COMMAND_FAMILY("set", specs);
