/* Commands on the members of one set, and SMOVE. */
#include "command/sets.h"

#include "command/deadline.h"
#include "command/families.h"
#include "command/sampling.h"
#include "command/scanner.h"
#include "db/feed.h"
#include "value/set.h"

/* ---- Reading ---- */

static void reply_member(Slice member, void *reply) {
    reply_bulk(reply, member);
}

void reply_set_members(Reply *reply, const Object *set) {
    reply_set(reply, set ? set_count(set) : 0);
    if (set) set_for_each(set, reply_member, reply);
}

static void smembers(Call *call) {
    const Object *set;
    if (call_read(call, 1, TYPE_SET, &set)) reply_set_members(call->reply, set);
}

static void scard(Call *call) {
    const Object *set;
    if (call_read(call, 1, TYPE_SET, &set))
        reply_int(call->reply, set ? (int64_t)set_count(set) : 0);
}

static void sismember(Call *call) {
    const Object *set;
    if (call_read(call, 1, TYPE_SET, &set))
        reply_int(call->reply, set && set_find(set, call->argv[2]));
}

static void reply_answer(bool present, void *reply) {
    reply_int(reply, present);
}

static void smismember(Call *call) {
    const Object *set;
    if (!call_read(call, 1, TYPE_SET, &set)) return;
    reply_array(call->reply, call->argc - 2);
    set_find_many(set, call->argv + 2, call->argc - 2, reply_answer, call->reply);
}

static bool reply_pick(Slice member, void *sampling) {
    return sampling_reply_member(sampling, member);
}

static void srandmember(Call *call) {
    Sampling sampling;
    const Object *set;
    if (!sampling_parse(&sampling, call, NULL) || !call_read(call, 1, TYPE_SET, &set)) return;
    if (sampling_begin(&sampling, call, set ? set_count(set) : 0))
        set_sample(set, sampling.sample, reply_pick, &sampling);
}

static uint64_t scan_step(const void *set, uint64_t cursor, Scanner *scanner) {
    return set_scan(set, cursor, scanner_offer, scanner);
}

static void sscan(Call *call) {
    scan_value(call, TYPE_SET, scan_step);
}

/* ---- Changing ---- */

/* If the key is absent, `*fresh` becomes a new set, which the caller stores. The caller also
 * announces the change. */
static bool add_members(Call *call, Key *key, const Slice *members, size_t count, size_t *added,
                        Object **fresh) {
    *fresh = NULL;
    if (likely(key->object))
        return set_add_many(&key->ref, members, count, added) || call_fail(call, ERR_NO_MEMORY);
    ObjectRef created = {set_new(key->name), NULL};
    if (!set_add_many(&created, members, count, added)) {
        value_free(created.object);
        return call_fail(call, ERR_NO_MEMORY);
    }
    *fresh = created.object;
    return true;
}

static void sadd(Call *call) {
    Key key;
    size_t added;
    if (!call_write(call, 1, TYPE_SET, &key)) return;
    Object *fresh;
    if (!add_members(call, &key, call->argv + 2, call->argc - 2, &added, &fresh)) return;
    if (fresh) key_store(&key, fresh);
    if (added) key_changed(&key, EVENT_SET, "sadd");
    reply_int(call->reply, (int64_t)added);
}

static void srem(Call *call) {
    Key key;
    if (!call_write(call, 1, TYPE_SET, &key)) return;
    int64_t removed = 0;
    for (size_t i = 2; key.object && i < call->argc; i++)
        removed += set_remove(&key.ref, call->argv[i]);
    if (removed) key_changed(&key, EVENT_SET, "srem");
    reply_int(call->reply, removed);
}

static void smove(Call *call) {
    Key from, to;
    if (!call_write(call, 1, TYPE_SET, &from)) return;
    if (from.object && !call_write(call, 2, TYPE_SET, &to)) return;
    Slice member = call->argv[3];
    bool found = from.object && set_find(from.object, member);
    if (found && from.object != to.object) {
        size_t added; /* first, since only this can fail */
        Object *fresh;
        if (!add_members(call, &to, &member, 1, &added, &fresh)) return;
        set_remove(&from.ref, member);
        key_changed(&from, EVENT_SET, "srem");
        if (fresh) key_store(&to, fresh);
        if (added) key_changed(&to, EVENT_SET, "sadd");
    }
    reply_int(call->reply, found);
}

static void report_popped(Slice member, void *context) {
    Call *call = context;
    reply_bulk(call->reply, member);
    CALL_FEED(call, SLICE("SREM"), call->argv[1], member);
}

static void pop_members(Call *call, Key *key, size_t count) {
    if (count > 1) feed_begin_atomic();
    for (size_t i = 0; i < count; i++) set_pop(&key->ref, report_popped, call);
    if (count > 1) feed_end_atomic();
    if (count > 0) key_changed(key, EVENT_SET, "spop");
}

static void spop_counted(Call *call) {
    int64_t count;
    Key key;
    if (!call_int_between(call, 2, 0, INT64_MAX, "ERR value is out of range, must be positive",
                          &count) ||
        !call_write(call, 1, TYPE_SET, &key))
        return;
    if (key.object && (size_t)count < set_count(key.object)) {
        reply_set(call->reply, (size_t)count);
        pop_members(call, &key, (size_t)count);
        return;
    }
    reply_set_members(call->reply, key.object);
    if (!key.object) return;
    events_announce(EVENT_SET, "spop", key.db->index, key.name);
    call_delete_key(call, &key);
}

static void spop_one(Call *call) {
    Key key;
    if (!call_write(call, 1, TYPE_SET, &key)) return;
    if (key.object) pop_members(call, &key, 1);
    else reply_null(call->reply);
}

static void spop(Call *call) {
    if (call->argc == 2) spop_one(call);
    else if (call->argc == 3) spop_counted(call);
    else call_fail(call, ERR_SYNTAX);
}

static const CommandSpec specs[] = {
    {"sadd", sadd, -3, CMD_WRITE | CMD_GROWS | CMD_FAST, ONE_KEY, "key member [member ...]",
     "Adds members to a set, and counts those that are new.", .member_at = 2},
    {"srem", srem, -3, CMD_WRITE | CMD_FAST, ONE_KEY, "key member [member ...]",
     "Removes members from a set, and counts those that were in it.", .member_at = 2},
    {"smove", smove, 4, CMD_WRITE | CMD_FAST | CMD_KEEPS, TWO_KEYS, "source destination member",
     "Moves a member from one set to another.", .member_at = 3},
    {"spop", spop, -2, CMD_WRITE | CMD_FAST, ONE_KEY, "key [count]",
     "Removes random members from a set and gives them."},
    {"scard", scard, 2, CMD_READ | CMD_FAST, ONE_KEY, "key", "Counts the members of a set."},
    {"sismember", sismember, 3, CMD_READ | CMD_FAST, ONE_KEY, "key member",
     "Tells whether a set has a member.", .member_at = 2},
    {"smismember", smismember, -3, CMD_READ | CMD_FAST, ONE_KEY, "key member [member ...]",
     "Tells for each of several members whether a set has it.", .member_at = 2},
    {"smembers", smembers, 2, CMD_READ, ONE_KEY, "key", "Gives all members of a set."},
    {"srandmember", srandmember, -2, CMD_READ, ONE_KEY, "key [count]",
     "Gives random members of a set; a negative count allows repeats."},
    {"sscan", sscan, -3, CMD_READ, ONE_KEY, "key cursor [MATCH pattern] [COUNT count]",
     "Walks the members of a set, a few in each call."},
};

const CommandFamily set_commands = COMMAND_FAMILY("set", specs);
