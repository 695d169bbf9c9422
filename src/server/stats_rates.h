/* INFO's instantaneous rates: commands and network bytes a second, over the last 1.6 seconds. */
#pragma once

#include "base/buffer.h"

/* Cron calls it on each tick. */
void rate_stats_sample(void);

void rate_stats_reset(void);
void rate_stats_info(Buffer *out);
