#include "command/amplification.h"

#include <stdlib.h>

#include "base/log.h"
#include "base/memory.h"
#include "command/work.h"
#include "value/set.h"
#include "value/string.h"
#include "value/zset.h"

/* So few keys, or values so small, multiply the work by little. */
enum { FEW_KEYS = 8, FEW_MEMBERS = 2 };

enum { STRING_BYTES_A_MEMBER = 64 };

void amplification_end_reply(Reply *reply) {
    if (!reply->overflowed) log_warning("Closing a client: its reply passed 1 GiB");
    reply->overflowed = true;
}

static bool is_set_or_zset(const Object *object) {
    return object->type == TYPE_SET || object->type == TYPE_ZSET;
}

static size_t members_of(const Object *object) {
    if (object->type == TYPE_STRING) return string_get(object).len / STRING_BYTES_A_MEMBER;
    if (object->type == TYPE_SET) return set_count(object);
    return object->type == TYPE_ZSET ? zset_count(object) : 0;
}

/* As members_of, but a long member counts as several. That takes a walk. */
static size_t effort_of(const Object *object) {
    return is_set_or_zset(object) ? value_lookup_effort(object) : members_of(object);
}

static bool is_big(const Object *object) {
    return object && (members_of(object) > FEW_MEMBERS || effort_of(object) > FEW_MEMBERS);
}

static int compare_addresses(const void *left, const void *right) {
    uintptr_t a = (uintptr_t)(*(const Object *const *)left);
    uintptr_t b = (uintptr_t)(*(const Object *const *)right);
    return (a > b) - (a < b);
}

typedef struct Tally {
    size_t distinct, repeated;
} Tally;

static Tally tally_members(const Object **objects, size_t count) {
    qsort((void *)objects, count, sizeof(Object *), compare_addresses);
    Tally tally = {0};
    for (size_t i = 0; i < count; i++) {
        size_t repeats = 0;
        for (; i + 1 < count && objects[i + 1] == objects[i]; i++) repeats++;
        size_t members = repeats ? effort_of(objects[i]) : members_of(objects[i]);
        tally.distinct += members;
        tally.repeated += repeats * members;
    }
    return tally;
}

bool call_check_repeats(Call *call, size_t first, size_t count) {
    if (count <= FEW_KEYS) return true;
    const Object **big = mem_try_alloc(count * sizeof(Object *));
    if (!big) return call_fail(call, ERR_NO_MEMORY);
    size_t big_count = 0;
    KeyWalk walk = call_walk_keys(call, first, 1);
    for (Key key; count-- && key_walk_next(&walk, KEY_PEEK, &key);)
        if (is_big(key.object)) big[big_count++] = key.object;
    Tally tally = tally_members(big, big_count);
    mem_free((void *)big);
    if (tally.repeated <= tally.distinct) return true;
    if (tally.repeated > MOST_REPEATED_MEMBERS)
        return call_fail(call, "ERR the same big keys are named too many times");
    return call_spend_work(call, WORK_REPEATED_MEMBERS, tally.repeated);
}
