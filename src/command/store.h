/* The end of a command that writes its result to a key. */
#pragma once

#include "command/call.h"

/* Takes `result`, whose key is the argument at `index`, and puts it in place of a value of any
 * type. An empty collection deletes the key instead. Writes no reply. */
void call_store_result(Call *call, size_t index, Object *result, EventClass class,
                       const char *event);
