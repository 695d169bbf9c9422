/* The command families that need nothing but a keyspace and a session. */
#pragma once

#include "command/command.h"

extern const CommandFamily string_commands;
extern const CommandFamily substring_commands;
extern const CommandFamily counter_commands;
extern const CommandFamily lcs_commands;
extern const CommandFamily list_commands;
extern const CommandFamily list_end_commands;
extern const CommandFamily hash_commands;
extern const CommandFamily set_commands;
extern const CommandFamily set_algebra_commands;
extern const CommandFamily zset_add_commands;
extern const CommandFamily zset_member_commands;
extern const CommandFamily zset_range_commands;
extern const CommandFamily zset_pop_commands;
extern const CommandFamily zset_combine_commands;
extern const CommandFamily bitmap_commands;
extern const CommandFamily hyperloglog_commands;
extern const CommandFamily geo_commands;
extern const CommandFamily geo_search_commands;
extern const CommandFamily keys_commands;
extern const CommandFamily expire_commands;
extern const CommandFamily scan_commands;
extern const CommandFamily sort_commands;
extern const CommandFamily databases_commands;
extern const CommandFamily transaction_commands;
extern const CommandFamily channel_commands;
extern const CommandFamily connection_commands;
extern const CommandFamily diagnostics_commands;
extern const CommandFamily role_commands;
extern const CommandFamily introspection_commands;

/* Adds them all to the registry. */
void families_register(void);
