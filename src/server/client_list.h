/* CLIENT LIST, INFO and KILL: the subcommands that describe connections, or pick them by a filter.
 */
#pragma once

#include "command/command.h"

extern const CommandFamily client_list_commands;
