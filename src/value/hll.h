/* HyperLogLogs: strings, in Redis's format, that estimate how many distinct elements they saw.
 *
 *   | "HYLL" | 0 dense, 1 sparse | 3 unused | cached count 8 | registers |
 *
 * The count is little-endian, and stale while its top bit is set. Dense registers take 6 bits each,
 * lowest bit first; hll_sparse.h describes sparse ones.
 *
 * A client can store any bytes, so a string must pass hll_has_header before any other function sees
 * it, and hll_is_sound too before any but hll_cached_count does. */
#pragma once

#include "value/object.h"

enum { HLL_INDEX_BITS = 14, HLL_REGISTERS = 1 << HLL_INDEX_BITS };

/* The union of some HyperLogLogs. A zeroed one is empty. */
typedef struct HllRegisters {
    uint8_t values[HLL_REGISTERS];
    bool any_dense;
} HllRegisters;

bool hll_has_header(const Object *string);
bool hll_is_sound(const Object *string);

Object *hll_new(Slice key);

/* Whether any register changed. */
bool hll_add(ObjectRef *hll, const Slice *elements, size_t count);

/* False if the cached count is stale. */
bool hll_cached_count(const Object *hll, int64_t *count);

/* Estimates the count, and caches it in the string. */
int64_t hll_refresh_count(ObjectRef *hll);

void hll_merge_into(const Object *hll, HllRegisters *registers);
int64_t hll_estimate(const HllRegisters *registers);

/* Stores a union that `hll` itself is part of. */
void hll_store_union(ObjectRef *hll, const HllRegisters *registers);
