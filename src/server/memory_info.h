/* INFO memory. */
#pragma once

#include "base/buffer.h"

/* The most of mem_used that it has seen, now included. Cron calls it at every tick. */
size_t memory_peak(void);

void memory_info(Buffer *out);
