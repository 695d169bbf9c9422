/* Holds replies back until the log has their writes, as `appendfsync` asks, and refuses writes
 * while the disk does not take them. It acts whenever persist/aof_writer is open. */
#pragma once

#include "base/buffer.h"

void durability_start(void);
void durability_stop(void);

/* Cron's turn: the sync of `everysec`, and another try after a fault. */
void durability_tick(void);

/* Refuses writes with this -MISCONF text, which must stay valid, until it is called with NULL. */
void durability_set_snapshot_fault(const char *message);

/* Its lines of INFO persistence. */
void durability_info(Buffer *out);
