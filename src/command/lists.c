/* Commands that reach into a list, by index or by value. list_ends.c has the pushes and pops. */
#include "command/call.h"
#include "command/families.h"
#include "command/index_range.h"
#include "value/list.h"

/* Safe for INT64_MIN. */
static size_t magnitude(int64_t value) {
    return value < 0 ? -(size_t)value : (size_t)value;
}

/* ---- By index ---- */

/* Turns an index that may count from the tail into one from the head. False if out of range. */
static bool resolve_index(const Object *list, int64_t *index) {
    int64_t count = (int64_t)list_count(list);
    if (*index < 0) *index += count;
    return *index >= 0 && *index < count;
}

static void llen(Call *call) {
    const Object *list;
    if (call_read(call, 1, TYPE_LIST, &list))
        reply_int(call->reply, list ? (int64_t)list_count(list) : 0);
}

static void lindex(Call *call) {
    const Object *list;
    int64_t index;
    if (!call_read(call, 1, TYPE_LIST, &list) || (list && !call_int(call, 2, &index))) return;
    if (list && resolve_index(list, &index))
        reply_bulk(call->reply, list_get(list, LIST_HEAD, (size_t)index));
    else reply_null(call->reply);
}

static void lset(Call *call) {
    Key key;
    int64_t index;
    if (!call_write(call, 1, TYPE_LIST, &key) || (key.object && !call_int(call, 2, &index))) return;
    if (!key.object) {
        call_fail(call, ERR_NO_SUCH_KEY);
    } else if (!resolve_index(key.object, &index)) {
        call_fail(call, "ERR index out of range");
    } else if (!list_replace(&key.ref, (size_t)index, call->argv[3])) {
        call_fail(call, ERR_NO_MEMORY);
    } else {
        reply_ok(call->reply);
        key_changed(&key, EVENT_LIST, "lset");
    }
}

static void lrange(Call *call) {
    int64_t start, stop;
    const Object *list;
    if (!call_int(call, 2, &start) || !call_int(call, 3, &stop) ||
        !call_read(call, 1, TYPE_LIST, &list))
        return;
    IndexRange range = index_range_clamp(start, stop, list ? list_count(list) : 0);
    reply_array(call->reply, range.count);
    if (range.count == 0) return;
    ListWalk walk = list_walk(list, LIST_HEAD, range.first);
    for (size_t i = 0; i < range.count; i++) reply_bulk(call->reply, list_next(&walk));
}

static void ltrim(Call *call) {
    int64_t start, stop;
    Key key;
    if (!call_int(call, 2, &start) || !call_int(call, 3, &stop) ||
        !call_write(call, 1, TYPE_LIST, &key))
        return;
    reply_ok(call->reply);
    if (!key.object) return;

    size_t count = list_count(key.object);
    IndexRange kept = index_range_clamp(start, stop, count);
    if (kept.count) {
        list_drop(&key.ref, LIST_TAIL, count - kept.first - kept.count);
        list_drop(&key.ref, LIST_HEAD, kept.first);
    } else {
        key_store(&key, list_new(key.name)); /* a big list is then freed in the background */
    }
    key_changed(&key, EVENT_LIST, "ltrim");
}

/* ---- By value ---- */

/* Finds the copies of an item in turn. */
typedef struct Search {
    ListWalk walk;
    Slice wanted;
    size_t seen, most_seen;
} Search;

static Search search_list(const Object *list, ListEnd from, Slice wanted, size_t most_seen) {
    return (Search){list_walk(list, from, 0), wanted, 0, MIN(most_seen, list_count(list))};
}

/* Passes up to `most` copies and returns how many. If all, the last one is the last item seen. */
static size_t search_pass(Search *search, size_t most) {
    size_t found = 0;
    for (; found < most && search->seen < search->most_seen; search->seen++)
        found += slice_equal(list_next(&search->walk), search->wanted);
    return found;
}

static void linsert(Call *call) {
    bool before = slice_is(call->argv[2], "before");
    if (!before && !slice_is(call->argv[2], "after")) {
        call_fail(call, ERR_SYNTAX);
        return;
    }
    Key key;
    if (!call_write(call, 1, TYPE_LIST, &key)) return;
    if (!key.object) {
        reply_int(call->reply, 0);
        return;
    }
    Search pivot = search_list(key.object, LIST_HEAD, call->argv[3], SIZE_MAX);
    if (!search_pass(&pivot, 1)) {
        reply_int(call->reply, -1);
    } else if (!list_insert(&key.ref, pivot.seen - before, call->argv[4])) {
        call_fail(call, ERR_NO_MEMORY);
    } else {
        reply_int(call->reply, (int64_t)list_count(key.object));
        key_changed(&key, EVENT_LIST, "linsert");
    }
}

static size_t zero_means_all(size_t most) {
    return most ? most : SIZE_MAX;
}

static void lrem(Call *call) {
    int64_t count;
    Key key;
    if (!call_int(call, 2, &count) || !call_write(call, 1, TYPE_LIST, &key)) return;
    ListEnd end = count < 0 ? LIST_TAIL : LIST_HEAD;
    size_t most = zero_means_all(magnitude(count));
    size_t removed = key.object ? list_remove_equal(&key.ref, end, call->argv[3], most) : 0;
    reply_int(call->reply, (int64_t)removed);
    if (removed) key_changed(&key, EVENT_LIST, "lrem");
}

typedef struct PositionOptions {
    int64_t rank, count, max_len;
    bool as_array;
} PositionOptions;

static bool call_rank(Call *call, size_t index, int64_t *rank) {
    if (!call_int_between(call, index, -INT64_MAX, INT64_MAX, NULL, rank)) return false;
    return *rank != 0 ||
           call_fail(call, "ERR RANK can't be zero: use 1 to start from the first match, 2 from "
                           "the second ... or use negative to start from the end of the list");
}

static bool take_position_option(Call *call, size_t index, PositionOptions *options) {
    Slice word = call->argv[index++];
    if (index == call->argc) return call_fail(call, ERR_SYNTAX);
    if (slice_is(word, "rank")) return call_rank(call, index, &options->rank);
    if (slice_is(word, "maxlen"))
        return call_int_between(call, index, 0, INT64_MAX, "ERR MAXLEN can't be negative",
                                &options->max_len);
    if (!slice_is(word, "count")) return call_fail(call, ERR_SYNTAX);
    options->as_array = true;
    return call_int_between(call, index, 0, INT64_MAX, "ERR COUNT can't be negative",
                            &options->count);
}

static void reply_positions(Call *call, const Object *list, const PositionOptions *options) {
    ListEnd from = options->rank < 0 ? LIST_TAIL : LIST_HEAD;
    Search search =
        search_list(list, from, call->argv[2], zero_means_all((size_t)options->max_len));
    search_pass(&search, magnitude(options->rank) - 1);

    size_t count = 1;
    if (options->as_array) {
        Search ahead = search; /* the array's length comes before its items */
        count = search_pass(&ahead, zero_means_all((size_t)options->count));
        reply_array(call->reply, count);
    }
    while (count--) {
        if (!search_pass(&search, 1)) reply_null(call->reply);
        else if (from == LIST_HEAD) reply_int(call->reply, (int64_t)search.seen - 1);
        else reply_int(call->reply, (int64_t)(list_count(list) - search.seen));
    }
}

static void lpos(Call *call) {
    PositionOptions options = {.rank = 1};
    for (size_t i = 3; i < call->argc; i += 2)
        if (!take_position_option(call, i, &options)) return;
    const Object *list;
    if (!call_read(call, 1, TYPE_LIST, &list)) return;
    if (list) reply_positions(call, list, &options);
    else if (options.as_array) reply_array(call->reply, 0);
    else reply_null(call->reply);
}

static const CommandSpec specs[] = {
    {"llen", llen, 2, CMD_READ | CMD_FAST, ONE_KEY, "key", "Counts the items of a list."},
    {"lindex", lindex, 3, CMD_READ, ONE_KEY, "key index", "Gives the item at an index of a list."},
    {"lset", lset, 4, CMD_WRITE | CMD_GROWS, ONE_KEY, "key index element",
     "Replaces the item at an index of a list."},
    {"lrange", lrange, 4, CMD_READ, ONE_KEY, "key start stop",
     "Gives the items between two indexes of a list."},
    {"ltrim", ltrim, 4, CMD_WRITE, ONE_KEY, "key start stop",
     "Keeps only the items between two indexes of a list."},
    {"linsert", linsert, 5, CMD_WRITE | CMD_GROWS, ONE_KEY, "key BEFORE|AFTER pivot element",
     "Adds an item next to the first copy of another."},
    {"lrem", lrem, 4, CMD_WRITE, ONE_KEY, "key count element",
     "Removes copies of an item: the first ones, the last ones, or all."},
    {"lpos", lpos, -3, CMD_READ, ONE_KEY,
     "key element [RANK rank] [COUNT num-matches] [MAXLEN len]",
     "Gives the indexes at which a list holds an item."},
};

const CommandFamily list_commands = COMMAND_FAMILY("list", specs);
