/* DEBUG: tools for tests, which are off unless `enable-debug-command` allows them. */
#pragma once

#include "command/command.h"

extern const CommandFamily debug_commands;

/* False after DEBUG SET-ACTIVE-EXPIRE 0: due keys then go only when a command meets them. */
bool debug_allows_active_expiry(void);
