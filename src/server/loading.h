/* The time in which the data loads. Clients get -LOADING, or INFO, and the log shows progress. */
#pragma once

#include <stdint.h>

#include "base/buffer.h"

/* Between these, the readers of snapshots and logs let the loop take a turn now and then. */
void loading_begin(uint64_t total_bytes);
void loading_end(void);

bool loading_is_active(void);

/* Its lines of INFO persistence. */
void loading_info(Buffer *out);
