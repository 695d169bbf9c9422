#include "ds/intset.h"

#include <string.h>

typedef union PACKED Cell {
    int16_t narrow;
    int32_t medium;
    int64_t wide;
} Cell;

/* A Cell may be longer than what is left of the block, so only `width` bytes are touched. */
static inline int64_t load(const char *bytes, size_t width, size_t index) {
    const char *at = bytes + index * width;
    Cell cell;
    switch (width) {
    case sizeof cell.narrow: memcpy(&cell, at, sizeof cell.narrow); return cell.narrow;
    case sizeof cell.medium: memcpy(&cell, at, sizeof cell.medium); return cell.medium;
    default: memcpy(&cell, at, sizeof cell.wide); return cell.wide;
    }
}

static void store(char *bytes, size_t width, size_t index, int64_t value) {
    Cell cell;
    if (width == sizeof cell.narrow) cell.narrow = (int16_t)value;
    else if (width == sizeof cell.medium) cell.medium = (int32_t)value;
    else cell.wide = value;
    memcpy(bytes + index * width, &cell, width);
}

static size_t width_with(const IntSet *set, int64_t value) {
    if (value < INT32_MIN || value > INT32_MAX) return sizeof(int64_t);
    if (value < INT16_MIN || value > INT16_MAX) return MAX(set->width, sizeof(int32_t));
    return set->width;
}

void intset_init(IntSet *set) {
    *set = (IntSet){.width = sizeof(int16_t)};
}

size_t intset_size(const IntSet *set) {
    return sizeof *set + (size_t)set->count * set->width;
}

size_t intset_size_with(const IntSet *set, int64_t value) {
    return sizeof *set + ((size_t)set->count + 1) * width_with(set, value);
}

int64_t intset_at(const IntSet *set, size_t index) {
    return load(set->bytes, set->width, index);
}

bool intset_find(const IntSet *set, int64_t value, size_t *index) {
    size_t low = 0, high = set->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (intset_at(set, middle) < value) low = middle + 1;
        else high = middle;
    }
    *index = low;
    return low < set->count && intset_at(set, low) == value;
}

/* From the back, so that no value is overwritten before it is read. */
static void widen(IntSet *set, size_t width) {
    for (size_t i = set->count; i-- > 0;) store(set->bytes, width, i, intset_at(set, i));
    set->width = (uint8_t)width;
}

void intset_insert(IntSet *set, size_t index, int64_t value) {
    size_t width = width_with(set, value);
    if (width > set->width) widen(set, width);
    char *at = set->bytes + index * width;
    memmove(at + width, at, (set->count++ - index) * width);
    store(set->bytes, width, index, value);
}

void intset_remove(IntSet *set, size_t index) {
    char *at = set->bytes + index * set->width;
    memmove(at, at + set->width, (--set->count - index) * set->width);
}
