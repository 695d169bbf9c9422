/* A string's bytes, read as bits. Bit 0 is the highest bit of the first byte. */
#pragma once

#include "base/slice.h"

/* Bits past the end read as 0. */
static inline bool bitmap_get(Slice bytes, uint64_t offset) {
    return offset / 8 < bytes.len && (bytes.data[offset / 8] & (0x80 >> offset % 8));
}

static inline void bitmap_flip(char *bytes, uint64_t offset) {
    bytes[offset / 8] = (char)(bytes[offset / 8] ^ (0x80 >> offset % 8));
}

/* Both ends are included. It is never empty, and lies inside the bytes. */
typedef struct BitRange {
    uint64_t first, last;
} BitRange;

/* The number of ones. */
uint64_t bitmap_count(const char *bytes, BitRange range);

/* The offset of the first such bit, or -1. */
int64_t bitmap_find(const char *bytes, BitRange range, bool bit);

typedef enum BitOperation { BIT_AND, BIT_OR, BIT_XOR, BIT_NOT } BitOperation;

/* Combines the `len` bytes of `out` with a source that is no longer, and goes on with zeros.
 * BIT_NOT inverts `out`, and ignores the source. */
void bitmap_combine(BitOperation operation, char *out, size_t len, Slice source);

/* ---- Integers at any offset, highest bit first ---- */

typedef struct BitField {
    uint64_t offset;
    unsigned width; /* 1 to 64 if signed, else 1 to 63 */
    bool is_signed;
} BitField;

typedef enum Overflow { OVERFLOW_WRAP, OVERFLOW_SATURATE, OVERFLOW_FAIL } Overflow;

/* Holds the sum of any two 64-bit integers. */
typedef __int128 WideInt;

/* Bits past the end read as 0. */
int64_t bitfield_get(Slice bytes, BitField field);

/* The field must lie inside the bytes. False, with no change, if OVERFLOW_FAIL applies. */
bool bitfield_set(char *bytes, BitField field, WideInt value, Overflow overflow);
