/* The sparse form of a HyperLogLog's registers: runs of equal values, each one opcode.
 *
 *   00llllll            l + 1 zeros, up to 64
 *   01llllll llllllll   l + 1 zeros, up to all 16384
 *   1vvvvvll            l + 1 registers, up to 4, of value v + 1, up to 32
 *
 * Every function but sparse_is_sound needs opcodes that are sound. */
#pragma once

#include "value/hll.h"

enum { SPARSE_LARGEST_VALUE = 32, SPARSE_LONGEST_PATCH = 5 };

/* The opcodes of registers that are all zero. */
#define SPARSE_EMPTY SLICE("\x7f\xff")

/* Whether the opcodes cover every register, and no more. */
bool sparse_is_sound(Slice opcodes);

/* Raises each register to its value in the opcodes. */
void sparse_merge_into(Slice opcodes, HllRegisters *registers);

/* Adds to the count of registers for each value. */
void sparse_tally(Slice opcodes, uint32_t counts[static SPARSE_LARGEST_VALUE + 1]);

/* The opcodes that take the place of one run. */
typedef struct SparsePatch {
    size_t previous, start; /* where the run before it starts, or 0; and where it does */
    size_t old_len, len;
    uint8_t bytes[SPARSE_LONGEST_PATCH];
} SparsePatch;

/* Plans to raise a register to `value`. False if it is that high already. */
bool sparse_plan(Slice opcodes, unsigned index, unsigned value, SparsePatch *patch);

/* `opcodes` must have room for the patch to grow. Returns their new length. */
size_t sparse_apply(char *opcodes, size_t len, const SparsePatch *patch);
