/* Holds replies back until the log has their writes, as `appendfsync` asks, and refuses writes
 * while the disk does not take them. It acts whenever persist/aof_writer is open.
 *
 * A write that gets -MISCONF is not acknowledged, but it may take effect. Those that were under way
 * when the fault struck have run: reads see them, and they reach the log if the disk recovers
 * before the server ends. Those that come later do not run. */
#pragma once

#include "base/buffer.h"

void durability_start(void);
void durability_stop(void);

/* Call before any reply is sent. False asks to keep them all until the end of the turn, where the
 * answer is always true. */
bool durability_before_send(bool turn_ends);

/* Cron's turn: the sync of `everysec`, and another try after a fault. */
void durability_tick(void);

/* Starts a sync on the helper thread if one is of use and none runs. Call it until `aof_progress`
 * shows the outcome. */
void durability_sync_soon(void);

/* Refuses writes with this -MISCONF text, which must stay valid, until it is called with NULL. */
void durability_set_snapshot_fault(const char *message);

/* Its lines of INFO persistence. */
void durability_info(Buffer *out);
void durability_reset_stats(void);
