/* Copies into a heap block that is not in the cache and will not be read soon. */
#pragma once

#include "base/slice.h"

/* `block` is the start of an allocation, and so aligned. */
void cold_copy(char *block, Slice bytes);
