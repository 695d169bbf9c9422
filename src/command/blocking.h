/* Commands that wait for a key. A handler that finds nothing to take calls call_block instead of
 * replying. The whole command runs again once one of the keys holds the type. */
#pragma once

#include "command/call.h"

/* Reads a timeout in seconds, with a fraction. 0 is for ever. */
bool call_timeout(Call *call, size_t index, int64_t *timeout_ms);

/* Waits for `key_count` keys, from argument `first_key` on. At the timeout the reply is a null
 * array. Returns false if the caller cannot wait, as inside MULTI: the handler then replies as it
 * would with no data. */
bool call_block(Call *call, size_t first_key, size_t key_count, ValueType type, int64_t timeout_ms);
