/* Hashes and prefetches members a window ahead of their look-ups in a value's dict, so that the
 * cache misses of one command overlap. For the modules of value/ only. */
#pragma once

#include "base/compiler.h"
#include "ds/dict.h"

enum { LOOKAHEAD_WINDOW = 16 };

typedef struct Lookahead {
    const Slice *members;
    size_t count, stride;
    size_t first, end; /* the members that `hashes` is for */
    uint64_t hashes[LOOKAHEAD_WINDOW];
} Lookahead;

/* Member number i is members[i * stride]. */
static inline void lookahead_start(Lookahead *ahead, const Slice *members, size_t count,
                                   size_t stride) {
    ahead->members = members;
    ahead->count = count;
    ahead->stride = stride;
    ahead->first = ahead->end = 0;
}

static inline void lookahead_fill(Lookahead *ahead, const Dict *dict, size_t first) {
    size_t len = MIN(ahead->count - first, (size_t)LOOKAHEAD_WINDOW);
    ahead->first = first;
    ahead->end = first + len;
    for (size_t i = 0; i < len; i++) {
        ahead->hashes[i] = dict_hash(ahead->members[(first + i) * ahead->stride]);
        dict_prefetch_bucket(dict, ahead->hashes[i]);
    }
    for (size_t i = 0; i < len; i++) dict_prefetch_entry(dict, ahead->hashes[i], &(bool){false});
}

/* The dict_hash of member number `index`, which must not be less than in the call before. */
static inline uint64_t lookahead_hash(Lookahead *ahead, const Dict *dict, size_t index) {
    if (ahead->count == 1) return dict_hash(ahead->members[0]); /* nothing to overlap with */
    if (index >= ahead->end) lookahead_fill(ahead, dict, index);
    return ahead->hashes[index - ahead->first];
}
