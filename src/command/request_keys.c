#include "command/request_keys.h"

#include "base/number.h"

bool spec_has_keys(const CommandSpec *spec) {
    return spec->keys.first || spec->keys.count_at || spec->more_keys;
}

bool request_keys(const CommandSpec *spec, const Slice *argv, size_t argc, SliceList *keys) {
    KeyPositions at = spec->keys;
    size_t count_at = (size_t)at.count_at;
    uint64_t counted = 0;
    if (count_at &&
        (count_at >= argc || !parse_uint(argv[count_at], &counted) || counted >= argc - count_at))
        return false;

    if (at.first) {
        int64_t last = at.last < 0 ? (int64_t)argc + at.last : MIN(at.last, (int64_t)argc - 1);
        for (int64_t i = (int64_t)at.first; i <= last; i += at.step) slice_list_push(keys, argv[i]);
    }
    for (size_t i = 1; i <= counted; i++) slice_list_push(keys, argv[count_at + i]);
    if (spec->more_keys) spec->more_keys(argv, argc, keys);
    return true;
}
