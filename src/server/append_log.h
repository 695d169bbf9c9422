/* The option `appendonly`: turning the log on and off, and which of log and snapshot counts. */
#pragma once

#include "base/buffer.h"

/* Loads the data, from the log or the snapshot, and opens the log if `appendonly` is set. Exits
 * with a clear line on a fault. */
void append_log_start(void);

void append_log_stop(void);

/* Turns the log on or off, as the option now says. On failure `error` gives the cause. */
bool append_log_follow_options(Buffer *error);

/* Whether the current folder must stay the same. */
bool append_log_pins_dir(void);

/* Gets every write into a log on the disk, or logs why it cannot. True if the log is off. */
bool append_log_make_durable(void);

/* Call after each save, in the process that has saved. Retires a log that lacks changes which the
 * snapshot holds. */
void append_log_note_snapshot(void);

/* Logs that `aof-use-rdb-preamble no` is ignored, if it is set. */
void append_log_warn_of_preamble(void);
