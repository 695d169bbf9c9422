/* SLOWLOG: the latest commands that took slowlog-log-slower-than or longer. */
#pragma once

#include "command/call.h"

extern const CommandFamily slowlog_commands;

bool slowlog_is_slow(int64_t ns);

/* Keeps a shortened copy of a call that has run for `ns`. */
void slowlog_add(const Call *call, int64_t ns);
