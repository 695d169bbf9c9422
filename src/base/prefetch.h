/* Use this, not __builtin_prefetch: GCC takes a function that only prefetches for one with no
 * effect, and silently deletes the calls to it. The empty asm counts as an effect. */
#pragma once

enum { CACHE_LINE = 64 };

/* Starts to load the cache line at `address`, which need not be valid. */
static inline void prefetch(const void *address) {
    __builtin_prefetch(address);
    __asm__ volatile("");
}
