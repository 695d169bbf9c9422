/* How many entries each region of a table holds, as a tree with 64 children to a node. It lets a
 * search jump over empty regions, and finds the nth entry. Private to the dict.
 *
 * A tally is an array of counts, level after level: one for every 64 buckets (a group), then one
 * for every 64 groups, and so on. `bits` is always log2 of the table's buckets. A table of a single
 * group has no levels, and its tally is NULL. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { GROUP_BITS = 6 };

/* The count of a wider region might not fit in a Tally. */
enum { WIDEST_REGION_BITS = 4 * GROUP_BITS };

typedef uint32_t Tally;

/* Whether there is a level whose regions have 2^region_bits buckets. */
static inline bool tally_has_level(unsigned bits, unsigned region_bits) {
    return region_bits < bits && region_bits <= WIDEST_REGION_BITS;
}

static inline size_t tally_level_length(unsigned bits, unsigned region_bits) {
    return (size_t)1 << (bits - region_bits);
}

static inline void tally_add(Tally *tally, unsigned bits, size_t bucket, int change) {
    for (unsigned region = GROUP_BITS; tally_has_level(bits, region); region += GROUP_BITS) {
        tally[bucket >> region] += (Tally)change;
        tally += tally_level_length(bits, region);
    }
}

size_t tally_bytes(unsigned bits);

/* The number of buckets in the widest empty region around `bucket`; 0 if its group has entries. */
size_t tally_empty_span(const Tally *tally, unsigned bits, size_t bucket);

/* Returns the first bucket of the group that holds entry number `*rank` of the table, and changes
 * `*rank` to count from there. */
size_t tally_locate(const Tally *tally, unsigned bits, size_t *rank);
