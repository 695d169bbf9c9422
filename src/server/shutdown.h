/* Ending the process: SHUTDOWN, SIGTERM and SIGINT, with the last sync and the final save. */
#pragma once

#include "command/command.h"

extern const CommandFamily shutdown_commands;

/* Adds the signal events to the loop, and removes them. */
void shutdown_watch_signals(void);
void shutdown_unwatch_signals(void);
