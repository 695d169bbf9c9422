/* Pulls what a batch of calls will touch into the cache, so that their misses overlap. */
#pragma once

#include "command/call.h"

enum { PREFETCH_MOST_CALLS = 64 };

/* Sets each call's key_hash. The rest is only a hint: earlier calls of the batch may yet change
 * what later ones find. */
void prefetch_calls(Call *calls, size_t count);
