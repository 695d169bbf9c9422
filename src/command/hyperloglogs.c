/* Commands that estimate how many distinct elements were added to a key. */
#include "command/amplification.h"
#include "command/call.h"
#include "command/families.h"
#include "value/hll.h"

/* These checks pass a key that is absent. */

static bool check_header(Call *call, const Object *object) {
    if (!object) return true;
    if (object->type != TYPE_STRING) return call_fail(call, ERR_WRONG_TYPE);
    return hll_has_header(object) ||
           call_fail(call, "WRONGTYPE Key is not a valid HyperLogLog string value.");
}

static bool check_registers(Call *call, const Object *hll) {
    return !hll || hll_is_sound(hll) || call_fail(call, "INVALIDOBJ Corrupted HLL object detected");
}

static void pfadd(Call *call) {
    Key key;
    call_key(call, 1, KEY_WRITE, &key);
    if (!check_header(call, key.object) || !check_registers(call, key.object)) return;
    bool changed = !key.object;
    if (!key.object) key_store(&key, hll_new(key.name));
    changed |= hll_add(&key.ref, call->argv + 2, call->argc - 2);
    if (changed) key_changed(&key, EVENT_STRING, "pfadd");
    reply_int(call->reply, changed);
}

static bool merge_all_keys(Call *call, HllRegisters *registers) {
    if (!call_check_repeats(call, 1, call->argc - 1)) return false;
    KeyWalk walk = call_walk_keys(call, 1, 1);
    for (Key key; key_walk_next(&walk, KEY_READ, &key);) {
        if (!check_header(call, key.object) || !check_registers(call, key.object)) return false;
        if (key.object) hll_merge_into(key.object, registers);
    }
    return true;
}

static void count_union(Call *call) {
    HllRegisters registers = {0};
    if (merge_all_keys(call, &registers)) reply_int(call->reply, hll_estimate(&registers));
}

static void count_one(Call *call) {
    Key key;
    call_key(call, 1, KEY_READ, &key);
    if (!check_header(call, key.object)) return;
    int64_t count = 0;
    if (key.object && !hll_cached_count(key.object, &count)) {
        if (!check_registers(call, key.object)) return;
        count = hll_refresh_count(&key.ref);
        /* The cache is part of the string, so the feed needs this change. It has no event. */
        key_changed(&key, EVENT_NONE, "");
    }
    reply_int(call->reply, count);
}

static void pfcount(Call *call) {
    if (call->argc == 2) count_one(call);
    else count_union(call);
}

static void pfmerge(Call *call) {
    HllRegisters registers = {0};
    if (!merge_all_keys(call, &registers)) return;
    Key key;
    call_key(call, 1, KEY_WRITE, &key);
    if (!key.object) key_store(&key, hll_new(key.name));
    hll_store_union(&key.ref, &registers);
    key_changed(&key, EVENT_STRING, "pfadd");
    reply_ok(call->reply);
}

static const CommandSpec specs[] = {
    {"pfadd", pfadd, -2, CMD_WRITE | CMD_GROWS | CMD_FAST, ONE_KEY, "key [element [element ...]]",
     "Adds elements to a HyperLogLog, creating it if needed."},
    {"pfcount", pfcount, -2, CMD_READ | CMD_WRITE_LIKE, ALL_KEYS, "key [key ...]",
     "Estimates the number of distinct elements in the union of HyperLogLogs."},
    {"pfmerge", pfmerge, -2, CMD_WRITE | CMD_GROWS, ALL_KEYS, "destkey [sourcekey [sourcekey ...]]",
     "Adds the elements of some HyperLogLogs to another."},
};

const CommandFamily hyperloglog_commands = COMMAND_FAMILY("hyperloglog", specs);
