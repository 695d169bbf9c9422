/* DUMP and RESTORE. They are here since command/ may not use the snapshot format. */
#pragma once

#include "command/command.h"

extern const CommandFamily dump_commands;
