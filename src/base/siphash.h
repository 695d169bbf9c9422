/* SipHash-1-3 under one key for the whole process, so that nobody can aim keys at a bucket. */
#pragma once

#include <stdint.h>

#include "base/slice.h"

/* Call before anything is hashed. */
void siphash_set_key(uint64_t low, uint64_t high);

uint64_t siphash(Slice bytes);
