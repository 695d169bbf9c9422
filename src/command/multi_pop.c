#include "command/multi_pop.h"

bool call_multi_pop(Call *call, size_t numkeys_at, const char *front, const char *back,
                    MultiPop *pop) {
    int64_t key_count, count = 1;
    if (!call_int_between(call, numkeys_at, 1, INT64_MAX, "ERR numkeys should be greater than 0",
                          &key_count))
        return false;
    size_t first_key = numkeys_at + 1;
    if ((size_t)key_count >= call->argc - first_key) return call_fail(call, ERR_SYNTAX);

    size_t next = first_key + (size_t)key_count;
    Slice where = call->argv[next++];
    bool from_back = slice_is(where, back);
    if (!from_back && !slice_is(where, front)) return call_fail(call, ERR_SYNTAX);

    if (next + 1 < call->argc && slice_is(call->argv[next], "count")) {
        if (!call_int_between(call, next + 1, 1, INT64_MAX, "ERR count should be greater than 0",
                              &count))
            return false;
        next += 2;
    }
    if (next != call->argc) return call_fail(call, ERR_SYNTAX);
    *pop = (MultiPop){first_key, (size_t)key_count, from_back, (size_t)count};
    return true;
}
