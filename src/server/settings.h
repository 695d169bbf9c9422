/* CONFIG, and putting options into effect in the layers that cannot read them. */
#pragma once

#include "command/command.h"

extern const CommandFamily config_commands;

/* Applies the options at the start: the folder, the log level. Exits with a clear line on a
 * fault. */
void settings_start(void);
