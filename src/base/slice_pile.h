/* Copies of strings, piled up one by one and then read as an array. A zeroed pile is empty. */
#pragma once

#include "base/buffer.h"

typedef struct SlicePile {
    Buffer bytes, slices;
    size_t count;
    bool failed; /* memory ran out, so some are missing */
} SlicePile;

void slice_pile_add(SlicePile *pile, Slice slice);

/* The `count` copies, valid until the pile changes. Walks them all, so call it once. */
const Slice *slice_pile_items(SlicePile *pile);

void slice_pile_free(SlicePile *pile);
