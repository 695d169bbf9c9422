/* Commands that work at the ends of lists: pushes, pops and moves, with their blocking forms. */
#include "base/number.h"
#include "command/blocking.h"
#include "command/families.h"
#include "command/multi_pop.h"
#include "value/list.h"

/* The words for an end: in events, in the feed, and as an argument. */
static const struct {
    const char *push_event, *pop_event, *pop_command, *side;
} words[] = {
    [LIST_HEAD] = {"lpush", "lpop", "LPOP", "LEFT"},
    [LIST_TAIL] = {"rpush", "rpop", "RPOP", "RIGHT"},
};

/* ---- Pushing ---- */

static bool push_all_or_none(ObjectRef *list, ListEnd end, const Slice *items, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (likely(list_push(list, end, items[i]))) continue;
        list_drop(list, end, i);
        return false;
    }
    return true;
}

/* Creates the list if the key is absent. */
static bool push_to_key(Call *call, Key *key, ListEnd end, const Slice *items, size_t count) {
    if (key->object)
        return push_all_or_none(&key->ref, end, items, count) || call_fail(call, ERR_NO_MEMORY);
    ObjectRef list = {list_new(key->name)};
    if (!push_all_or_none(&list, end, items, count)) {
        value_free(list.object);
        return call_fail(call, ERR_NO_MEMORY);
    }
    key_store(key, list.object);
    return true;
}

static void push(Call *call, ListEnd end, bool may_create) {
    Key key;
    if (!call_write(call, 1, TYPE_LIST, &key)) return;
    if (!key.object && !may_create) {
        reply_int(call->reply, 0);
    } else if (push_to_key(call, &key, end, call->argv + 2, call->argc - 2)) {
        reply_int(call->reply, (int64_t)list_count(key.object));
        key_changed(&key, EVENT_LIST, words[end].push_event);
    }
}

static void lpush(Call *call) {
    push(call, LIST_HEAD, true);
}

static void rpush(Call *call) {
    push(call, LIST_TAIL, true);
}

static void lpushx(Call *call) {
    push(call, LIST_HEAD, false);
}

static void rpushx(Call *call) {
    push(call, LIST_TAIL, false);
}

/* ---- Popping ---- */

/* Replies with `count` items, which must exist, and no array header. */
static void take(Call *call, Key *key, ListEnd end, size_t count) {
    ListWalk walk = list_walk(key->object, end, 0);
    for (size_t i = 0; i < count; i++) reply_bulk(call->reply, list_next(&walk));
    list_drop(&key->ref, end, count);
    key_changed(key, EVENT_LIST, words[end].pop_event);
}

/* Replies with an array of up to `most` items, and returns how many. */
static size_t take_array(Call *call, Key *key, ListEnd end, size_t most) {
    size_t count = MIN(most, list_count(key->object));
    reply_array(call->reply, count);
    if (count) take(call, key, end, count);
    return count;
}

static void pop_counted(Call *call, ListEnd end) {
    int64_t most;
    Key key;
    if (!call_int_between(call, 2, 0, INT64_MAX, "ERR value is out of range, must be positive",
                          &most) ||
        !call_write(call, 1, TYPE_LIST, &key))
        return;
    if (key.object) take_array(call, &key, end, (size_t)most);
    else reply_null_array(call->reply);
}

static void pop(Call *call, ListEnd end) {
    Key key;
    if (call->argc > 3) call_fail_arity(call);
    else if (call->argc == 3) pop_counted(call, end);
    else if (!call_write(call, 1, TYPE_LIST, &key)) return;
    else if (key.object) take(call, &key, end, 1);
    else reply_null(call->reply);
}

static void lpop(Call *call) {
    pop(call, LIST_HEAD);
}

static void rpop(Call *call) {
    pop(call, LIST_TAIL);
}

/* ---- Popping from the first of several lists ---- */

/* Opens the first of the keys that exists. key->object is NULL if none does. */
static bool open_first(Call *call, size_t first_key, size_t key_count, Key *key) {
    key->object = NULL;
    for (size_t i = 0; i < key_count && !key->object; i++)
        if (!call_write(call, first_key + i, TYPE_LIST, key)) return false;
    return true;
}

static void blocking_pop(Call *call, ListEnd end) {
    size_t key_count = call->argc - 2;
    int64_t timeout_ms;
    Key key;
    if (!call_timeout(call, call->argc - 1, &timeout_ms) || !open_first(call, 1, key_count, &key))
        return;
    if (!key.object) {
        if (!call_block(call, 1, key_count, TYPE_LIST, timeout_ms)) reply_null_array(call->reply);
        return;
    }
    reply_array(call->reply, 2);
    reply_bulk(call->reply, key.name);
    take(call, &key, end, 1);
    CALL_FEED(call, slice_of(words[end].pop_command), key.name);
}

static void blpop(Call *call) {
    blocking_pop(call, LIST_HEAD);
}

static void brpop(Call *call) {
    blocking_pop(call, LIST_TAIL);
}

/* Returns false if it has not replied, because none of the lists exists. */
static bool try_multi_pop(Call *call, const MultiPop *request) {
    Key key;
    if (!open_first(call, request->first_key, request->key_count, &key)) return true;
    if (!key.object) return false;
    ListEnd end = request->from_back ? LIST_TAIL : LIST_HEAD;
    reply_array(call->reply, 2);
    reply_bulk(call->reply, key.name);
    size_t count = take_array(call, &key, end, request->count);
    char text[INT_TEXT_MAX];
    CALL_FEED(call, slice_of(words[end].pop_command), key.name, format_uint(count, text));
    return true;
}

static void lmpop(Call *call) {
    MultiPop request;
    if (call_multi_pop(call, 1, "left", "right", &request) && !try_multi_pop(call, &request))
        reply_null_array(call->reply);
}

static void blmpop(Call *call) {
    MultiPop request;
    int64_t timeout_ms;
    if (!call_multi_pop(call, 2, "left", "right", &request) ||
        !call_timeout(call, 1, &timeout_ms) || try_multi_pop(call, &request))
        return;
    if (!call_block(call, request.first_key, request.key_count, TYPE_LIST, timeout_ms))
        reply_null_array(call->reply);
}

/* ---- Moving ---- */

static bool call_end(Call *call, size_t index, ListEnd *end) {
    bool left = slice_is(call->argv[index], "left");
    *end = left ? LIST_HEAD : LIST_TAIL;
    return left || slice_is(call->argv[index], "right") || call_fail(call, ERR_SYNTAX);
}

static bool move_within(Call *call, Key *key, ListEnd from, ListEnd to) {
    if (from != to && !list_rotate(&key->ref, from)) return call_fail(call, ERR_NO_MEMORY);
    reply_bulk(call->reply, list_get(key->object, to, 0));
    events_announce(EVENT_LIST, words[to].push_event, key->db->index, key->name);
    key_changed(key, EVENT_LIST, words[from].pop_event);
    return true;
}

/* Moves an item from `source`, which exists, to the key in argument 2. */
static bool move_item(Call *call, Key *source, ListEnd from, ListEnd to) {
    if (slice_equal(source->name, call->argv[2])) return move_within(call, source, from, to);
    Key destination;
    Slice item = list_get(source->object, from, 0);
    if (!call_write(call, 2, TYPE_LIST, &destination) ||
        !push_to_key(call, &destination, to, &item, 1))
        return false;
    key_changed(&destination, EVENT_LIST, words[to].push_event);
    take(call, source, from, 1);
    return true;
}

static void move(Call *call, ListEnd from, ListEnd to) {
    Key source;
    if (!call_write(call, 1, TYPE_LIST, &source)) return;
    if (source.object) move_item(call, &source, from, to);
    else reply_null(call->reply);
}

/* Returns whether it has moved an item. */
static bool blocking_move(Call *call, ListEnd from, ListEnd to) {
    int64_t timeout_ms;
    Key source;
    if (!call_timeout(call, call->argc - 1, &timeout_ms) ||
        !call_write(call, 1, TYPE_LIST, &source))
        return false;
    if (source.object) return move_item(call, &source, from, to);
    if (!call_block(call, 1, 1, TYPE_LIST, timeout_ms)) reply_null(call->reply);
    return false;
}

static void lmove(Call *call) {
    ListEnd from, to;
    if (call_end(call, 3, &from) && call_end(call, 4, &to)) move(call, from, to);
}

static void rpoplpush(Call *call) {
    move(call, LIST_TAIL, LIST_HEAD);
}

static void blmove(Call *call) {
    ListEnd from, to;
    if (call_end(call, 3, &from) && call_end(call, 4, &to) && blocking_move(call, from, to))
        CALL_FEED(call, SLICE("LMOVE"), call->argv[1], call->argv[2], slice_of(words[from].side),
                  slice_of(words[to].side));
}

static void brpoplpush(Call *call) {
    if (blocking_move(call, LIST_TAIL, LIST_HEAD))
        CALL_FEED(call, SLICE("RPOPLPUSH"), call->argv[1], call->argv[2]);
}

#define PUSH_FLAGS (CMD_WRITE | CMD_GROWS | CMD_FAST)
#define PUSH_SYNTAX "key element [element ...]"
#define MULTI_POP_SYNTAX "numkeys key [key ...] LEFT|RIGHT [COUNT count]"
#define MOVE_SYNTAX "source destination LEFT|RIGHT LEFT|RIGHT"

// clang-format off
#define KEYS_THEN_TIMEOUT {1, -2, 1}
#define KEYS_COUNTED_AT(index) {.count_at = (index)}
// clang-format on

static const CommandSpec specs[] = {
    {"lpush", lpush, -3, PUSH_FLAGS, ONE_KEY, PUSH_SYNTAX,
     "Adds items at the head of a list, one after the other."},
    {"rpush", rpush, -3, PUSH_FLAGS, ONE_KEY, PUSH_SYNTAX, "Adds items at the tail of a list."},
    {"lpushx", lpushx, -3, PUSH_FLAGS, ONE_KEY, PUSH_SYNTAX,
     "Adds items at the head of a list, if it exists."},
    {"rpushx", rpushx, -3, PUSH_FLAGS, ONE_KEY, PUSH_SYNTAX,
     "Adds items at the tail of a list, if it exists."},
    {"lpop", lpop, -2, CMD_WRITE | CMD_FAST, ONE_KEY, "key [count]",
     "Takes items from the head of a list."},
    {"rpop", rpop, -2, CMD_WRITE | CMD_FAST, ONE_KEY, "key [count]",
     "Takes items from the tail of a list."},
    {"blpop", blpop, -3, CMD_WRITE | CMD_BLOCKING, KEYS_THEN_TIMEOUT, "key [key ...] timeout",
     "Takes the head of the first list that exists, or waits for one."},
    {"brpop", brpop, -3, CMD_WRITE | CMD_BLOCKING, KEYS_THEN_TIMEOUT, "key [key ...] timeout",
     "Takes the tail of the first list that exists, or waits for one."},
    {"lmpop", lmpop, -4, CMD_WRITE, KEYS_COUNTED_AT(1), MULTI_POP_SYNTAX,
     "Takes items from the first list that exists."},
    {"blmpop", blmpop, -5, CMD_WRITE | CMD_BLOCKING, KEYS_COUNTED_AT(2),
     "timeout " MULTI_POP_SYNTAX, "Takes items from the first list that exists, or waits for one."},
    {"lmove", lmove, 5, CMD_WRITE | CMD_GROWS, TWO_KEYS, MOVE_SYNTAX,
     "Moves an item from an end of one list to an end of another."},
    {"blmove", blmove, 6, CMD_WRITE | CMD_GROWS | CMD_BLOCKING, TWO_KEYS, MOVE_SYNTAX " timeout",
     "Moves an item from an end of one list to an end of another, or waits for one."},
    {"rpoplpush", rpoplpush, 3, CMD_WRITE | CMD_GROWS, TWO_KEYS, "source destination",
     "Moves the tail of one list to the head of another."},
    {"brpoplpush", brpoplpush, 4, CMD_WRITE | CMD_GROWS | CMD_BLOCKING, TWO_KEYS,
     "source destination timeout",
     "Moves the tail of one list to the head of another, or waits for one."},
};

const CommandFamily list_end_commands = COMMAND_FAMILY("list", specs);
