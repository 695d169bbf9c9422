/* A round trip of all the data through the snapshot file. */
#pragma once

#include "base/buffer.h"

/* The keys are replaced only once the whole file has been read back, so this needs memory for two
 * copies. On failure they stay as they are, and `error` gives the cause. No child may be running.
 */
bool debug_save_and_reload(Buffer *error);
