/* Fair random picks from the structures that values are made of. The cost follows the number of
 * picks, plus one walk for a packed list.
 *
 * A visitor returns false to stop early, and must not change the structure. */
#pragma once

#include "ds/dict.h"
#include "ds/packed.h"

typedef struct Sample {
    size_t count;
    bool repeats; /* if false, the picks are distinct, and their order need not be random */
} Sample;

#define ONE_PICK ((Sample){.count = 1, .repeats = true})

/* How many picks a sample takes from `population` items. */
static inline size_t sample_size(Sample sample, size_t population) {
    return sample.repeats && population ? sample.count : MIN(sample.count, population);
}

/* For a structure that finds an item by its rank, from 0 to population - 1. */
typedef bool (*RankPickVisitor)(size_t rank, void *context);
void sample_ranks(size_t population, Sample sample, RankPickVisitor visit, void *context);

/* Picks groups of `stride` items. `at` is before the group's first item. */
typedef bool (*PackedPickVisitor)(const Packed *packed, PackedCursor at, void *context);
void sample_packed(const Packed *packed, size_t stride, Sample sample, PackedPickVisitor visit,
                   void *context);

typedef bool (*EntryPickVisitor)(void *entry, void *context);
void sample_dict(const Dict *dict, Sample sample, EntryPickVisitor visit, void *context);
