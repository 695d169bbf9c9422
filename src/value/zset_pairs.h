/* A small sorted set: a packed list of member, score, member, score, in the set's order.
 *
 * A score is its double without the low bytes that are zero: no byte for 0, two or three for a
 * small whole number. Private to the sorted set. */
#pragma once

#include "value/compact.h"
#include "value/zset.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "a double's low bytes come first");

enum { PAIR_ITEMS = 2 };

/* One load does for every length: the list's header keeps it within the list. */
static inline double pairs_score(Slice item) {
    if (item.len == 0) return 0;
    uint64_t bits = load_u64(item.data + item.len - sizeof bits);
    bits &= UINT64_MAX << 8 * (sizeof bits - item.len);
    double score;
    memcpy(&score, &bits, sizeof score);
    return score;
}

static inline ZsetEntry pairs_next(const Packed *pairs, PackedCursor *cursor) {
    Slice member = packed_next(pairs, cursor);
    return (ZsetEntry){member, pairs_score(packed_next(pairs, cursor))};
}

static inline ZsetEntry pairs_previous(const Packed *pairs, PackedCursor *cursor) {
    double score = pairs_score(packed_previous(pairs, cursor));
    return (ZsetEntry){packed_previous(pairs, cursor), score};
}

/* Leaves `at` before the member's pair. */
bool pairs_find(const Packed *pairs, Slice member, PackedCursor *at, double *score);

/* Whether the thresholds allow one more pair, with this member. */
bool pairs_have_room(const Packed *pairs, Slice member);

/* The member must be absent. */
void pairs_insert(ObjectRef *zset, Slice member, double score);

void pairs_remove(ObjectRef *zset, PackedCursor at, size_t count);

size_t pairs_count_below_score(const Packed *pairs, double score, bool or_equal);
size_t pairs_count_below_member(const Packed *pairs, Slice member, bool or_equal);
