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

static size_t members_of(const Object *object) {
    if (object->type == TYPE_STRING) return string_get(object).len / STRING_BYTES_A_MEMBER;
    if (object->type == TYPE_SET) return set_count(object);
    return object->type == TYPE_ZSET ? zset_count(object) : 0;
}

static int compare_addresses(const void *left, const void *right) {
    uintptr_t a = (uintptr_t)(*(const Object *const *)left);
    uintptr_t b = (uintptr_t)(*(const Object *const *)right);
    return (a > b) - (a < b);
}

static size_t distinct_members(const Object **objects, size_t count) {
    qsort((void *)objects, count, sizeof(Object *), compare_addresses);
    size_t members = 0;
    for (size_t i = 0; i < count; i++)
        if (i == 0 || objects[i] != objects[i - 1]) members += members_of(objects[i]);
    return members;
}

bool call_check_repeats(Call *call, size_t first, size_t count) {
    if (count <= FEW_KEYS) return true;
    const Object **big = mem_try_alloc(count * sizeof(Object *));
    if (!big) return call_fail(call, ERR_NO_MEMORY);
    size_t big_count = 0, total = 0;
    KeyWalk walk = call_walk_keys(call, first, 1);
    for (Key key; count-- && key_walk_next(&walk, KEY_PEEK, &key);) {
        size_t members = key.object ? members_of(key.object) : 0;
        if (members <= FEW_MEMBERS) continue;
        big[big_count++] = key.object;
        total += members;
    }
    size_t distinct = distinct_members(big, big_count), repeated = total - distinct;
    mem_free((void *)big);
    if (repeated <= distinct) return true;
    if (repeated > MOST_REPEATED_MEMBERS)
        return call_fail(call, "ERR the same big keys are named too many times");
    return call_spend_work(call, WORK_REPEATED_MEMBERS, repeated);
}
