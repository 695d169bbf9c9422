/* CLIENT REPLY, PAUSE, UNPAUSE, UNBLOCK, NO-EVICT and NO-TOUCH. */
#pragma once

#include "command/command.h"

extern const CommandFamily client_control_commands;
