/* When, and how often, each key was used: the 32 bits of Object.access.
 *
 *   recency:    | 0 | time of the last use, in ticks of 4 ms: 31 bits          |
 *   frequency:  | 1 | counter: 8 bits | time of the last use, in seconds: 23   |
 *
 * A use writes the form that the eviction policy wants. Either form answers both questions, so the
 * policy may change at any time. The times wrap after 95 days or more. A key that is idle for
 * longer then looks younger than it is, which only puts off its eviction. */
#pragma once

#include "config/config.h"
#include "value/object.h"

static inline bool access_counts_frequency(void) {
    return config.maxmemory_policy == EVICT_ALLKEYS_LFU ||
           config.maxmemory_policy == EVICT_VOLATILE_LFU;
}

/* The record of a new key, and that of a key after one more use. */
uint32_t access_first(void);
uint32_t access_again(uint32_t access);

int64_t access_idle_ms(uint32_t access);

/* From 0 to 255. It grows with the logarithm of the uses, and decays while the key is idle. */
unsigned access_frequency(uint32_t access);

/* For RESTORE. The idle time is cut to 49 days. */
uint32_t access_with_idle_seconds(int64_t seconds);
uint32_t access_with_frequency(unsigned frequency);
