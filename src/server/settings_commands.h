/* CONFIG. */
#pragma once

#include "command/command.h"

extern const CommandFamily config_commands;
