/* MONITOR: sends a line for each command to the clients that have asked. A session stops being a
 * monitor when it is reset or destroyed. */
#pragma once

#include "command/call.h"

extern const CommandFamily monitor_commands;

bool monitor_is_used(void);

/* Shows a call that has run, unless it is an administrative one. */
void monitor_show(const Call *call);
