#include "value/zset_pairs.h"

#include "value/thresholds.h"

/* The result points into `score`. */
static Slice score_item(const double *score) {
    uint64_t bits = load_u64(score);
    size_t zero_bytes = bits ? (size_t)__builtin_ctzll(bits) / 8 : sizeof bits;
    return slice_skip((Slice){(const char *)score, sizeof *score}, zero_bytes);
}

bool pairs_find(const Packed *pairs, Slice member, PackedCursor *at, double *score) {
    *at = packed_begin();
    if (!packed_find(pairs, member, PAIR_ITEMS, at)) return false;
    PackedCursor cursor = *at;
    *score = pairs_next(pairs, &cursor).score;
    return true;
}

bool pairs_have_room(const Packed *pairs, Slice member) {
    size_t most_added = packed_item_size(member.len) + packed_item_size(sizeof(double));
    return pairs->count / PAIR_ITEMS < thresholds.zset.entries &&
           member.len <= thresholds.zset.value_len &&
           packed_size(pairs) + most_added <= COMPACT_MOST_BYTES;
}

/* Searches from the top: times and counters rise, and a snapshot loads in order. */
static PackedCursor place_for(const Packed *pairs, Slice member, double score) {
    PackedCursor place = packed_end(pairs);
    for (PackedCursor cursor = place; cursor.index; place = cursor) {
        ZsetEntry entry = pairs_previous(pairs, &cursor);
        if (entry.score < score) break;
        if (entry.score == score && slice_compare(entry.member, member) < 0) break;
    }
    return place;
}

void pairs_insert(ObjectRef *zset, Slice member, double score) {
    Slice items[PAIR_ITEMS] = {member, score_item(&score)};
    PackedCursor at = place_for(compact_items(zset->object), member, score);
    compact_edit(zset, &(PackedEdit){.at = at, .items = items, .item_count = PAIR_ITEMS});
}

void pairs_remove(ObjectRef *zset, PackedCursor at, size_t count) {
    compact_edit(zset, &(PackedEdit){.at = at, .removed = count * PAIR_ITEMS});
}

size_t pairs_count_below_score(const Packed *pairs, double score, bool or_equal) {
    size_t count = 0;
    for (PackedCursor cursor = packed_begin(); cursor.index < pairs->count; count++) {
        double other = pairs_next(pairs, &cursor).score;
        if (or_equal ? other > score : other >= score) break;
    }
    return count;
}

size_t pairs_count_below_member(const Packed *pairs, Slice member, bool or_equal) {
    size_t count = 0;
    for (PackedCursor cursor = packed_begin(); cursor.index < pairs->count; count++) {
        int order = slice_compare(pairs_next(pairs, &cursor).member, member);
        if (or_equal ? order > 0 : order >= 0) break;
    }
    return count;
}
