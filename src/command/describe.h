/* Describes a command from its row, in the reply shapes of Redis 7. */
#pragma once

#include "command/registry.h"
#include "resp/reply.h"

/* One element of COMMAND INFO. */
void describe_info(Reply *reply, const Command *command);

/* One name and its value in the map of COMMAND DOCS. */
void describe_docs(Reply *reply, const Command *command);

/* What the command may do to its keys. A row does not tell its keys apart, so this is the most
 * that it does to any of them. */
void describe_key_flags(Reply *reply, const CommandSpec *spec);

/* `category` is an ACL category without its @, in any letter case. */
bool command_in_category(const Command *command, Slice category);

/* The length of the list that starts at `first`. */
size_t commands_count(const Command *first);
