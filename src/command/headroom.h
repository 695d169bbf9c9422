/* Refuses a command before it starts if the memory that it needs may not be there. A usual request
 * needs no check: base/reserve.h sees it through. */
#pragma once

#include "base/reserve.h"
#include "command/call.h"

#define ERR_MEMORY_SHORT "OOM command not allowed while the server is out of memory"

enum { HEADROOM_USUAL_REQUEST = 128 * 1024 };

static inline bool headroom_is_certain(const Call *call) {
    return call->size <= HEADROOM_USUAL_REQUEST && !reserve_is_drawn();
}

/* For a well-formed call. Writes no reply. */
bool headroom_suffices(const Call *call);
