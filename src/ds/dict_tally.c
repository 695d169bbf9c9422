#include "ds/dict_tally.h"

size_t tally_bytes(unsigned bits) {
    size_t length = 0;
    for (unsigned region = GROUP_BITS; tally_has_level(bits, region); region += GROUP_BITS)
        length += tally_level_length(bits, region);
    return length * sizeof(Tally);
}

size_t tally_empty_span(const Tally *tally, unsigned bits, size_t bucket) {
    size_t span = 0;
    for (unsigned region = GROUP_BITS; tally_has_level(bits, region); region += GROUP_BITS) {
        if (tally[bucket >> region]) break;
        span = (size_t)1 << region;
        tally += tally_level_length(bits, region);
    }
    return span;
}

size_t tally_locate(const Tally *tally, unsigned bits, size_t *rank) {
    if (!tally) return 0;
    const Tally *level = tally + tally_bytes(bits) / sizeof(Tally);
    size_t bucket = 0;
    for (unsigned region = WIDEST_REGION_BITS; region >= GROUP_BITS; region -= GROUP_BITS) {
        if (!tally_has_level(bits, region)) continue;
        level -= tally_level_length(bits, region);
        size_t node = bucket >> region;
        while (*rank >= level[node]) *rank -= level[node++];
        bucket = node << region;
    }
    return bucket;
}
