/* An int set: distinct integers in ascending order, each as wide as the widest has needed.
 *
 *   | count 4 | width 1 | value | value | ... |      a value takes 2, 4 or 8 bytes
 *
 * An IntSet allocates nothing: its owner provides the room, at any alignment. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/compiler.h"

typedef struct PACKED IntSet {
    uint32_t count;
    uint8_t width;
    char bytes[];
} IntSet;

void intset_init(IntSet *set);

/* Bytes in use, with the header. */
size_t intset_size(const IntSet *set);

/* What that would be after inserting `value`. */
size_t intset_size_with(const IntSet *set, int64_t value);

int64_t intset_at(const IntSet *set, size_t index);

/* Sets `*index` to where the value is, or else to where it belongs. */
bool intset_find(const IntSet *set, int64_t value, size_t *index);

/* `index` comes from an intset_find that failed. The block must have room for intset_size_with. */
void intset_insert(IntSet *set, size_t index, int64_t value);

void intset_remove(IntSet *set, size_t index);
