#include "base/slice_pile.h"

void slice_pile_add(SlicePile *pile, Slice slice) {
    if (pile->failed) return;
    pile->failed = !buffer_try_reserve(&pile->slices, sizeof slice) ||
                   !buffer_try_reserve(&pile->bytes, slice.len + 1);
    if (pile->failed) return;
    buffer_append(&pile->bytes, slice);
    buffer_append(&pile->slices, (Slice){(const char *)&slice, sizeof slice});
    pile->count++;
}

/* The bytes move while they grow, so the slices get their addresses only now. */
const Slice *slice_pile_items(SlicePile *pile) {
    Slice *items = (Slice *)(void *)pile->slices.data;
    const char *next = pile->bytes.data;
    for (size_t i = 0; i < pile->count; next += items[i++].len) items[i].data = next;
    return items;
}

void slice_pile_free(SlicePile *pile) {
    buffer_free(&pile->bytes);
    buffer_free(&pile->slices);
    *pile = (SlicePile){0};
}
