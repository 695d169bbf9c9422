/* MEMORY STATS: splits the used memory into the data and what comes on top of it. */
#pragma once

#include "base/buffer.h"
#include "command/command.h"

extern const CommandFamily memory_stats_commands;

/* Notes what the server uses without data. Call just before the data is loaded. */
void memory_stats_start(void);

/* The same split, as lines of INFO memory. */
void memory_stats_info(Buffer *out);
