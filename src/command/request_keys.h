/* Which arguments of a request are keys. */
#pragma once

#include "command/command.h"

/* Whether any request for this command can name a key. */
bool spec_has_keys(const CommandSpec *spec);

/* Adds the keys to `keys`, as views of `argv`. The request must have passed its arity check.
 * Returns false, and adds nothing, if its count of keys is not a number that fits the request. */
bool request_keys(const CommandSpec *spec, const Slice *argv, size_t argc, SliceList *keys);
