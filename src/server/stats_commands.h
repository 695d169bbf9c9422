/* What is kept about commands: hands their times to the slow log, MONITOR and LATENCY, counts error
 * replies, and writes INFO's commandstats and errorstats. */
#pragma once

#include "base/buffer.h"

void command_stats_start(void);
void command_stats_reset(void);

uint64_t command_stats_total_calls(void);
uint64_t command_stats_total_errors(void);

void command_stats_info(Buffer *out);
void error_stats_info(Buffer *out);
