/* The sizes past which a value leaves its compact encoding. The server copies them from the
 * options of the same names. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct PackedThresholds {
    size_t entries, value_len;
} PackedThresholds;

typedef struct Thresholds {
    PackedThresholds hash, set, zset;
    size_t intset_entries;
    int64_t list_size; /* items in a node; or -1 to -5 for a node of 4 to 64 KiB */
    size_t hll_sparse_bytes;
} Thresholds;

extern Thresholds thresholds;
