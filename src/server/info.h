/* INFO. A module with figures to show writes its own section. */
#pragma once

#include <stdint.h>

#include "base/buffer.h"
#include "command/command.h"

extern const CommandFamily info_commands;

/* Records the start time and picks the run id. */
void info_init(void);

/* Each appends one "name:value" line. */
void info_int(Buffer *out, const char *name, int64_t value);
void info_text(Buffer *out, const char *name, const char *value);
