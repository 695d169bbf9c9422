/* Removes keys to make room, as `maxmemory-policy` says. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Evicts keys worth about `bytes`, or fewer if the monotonic clock reaches `until_us` first. A
 * helper thread may still be freeing big values afterwards. Returns false if the policy ran out of
 * keys. No Key may be open. */
bool evict_bytes(size_t bytes, int64_t until_us);
