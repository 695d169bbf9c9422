/* The start with `appendonly yes`. */
#pragma once

/* Loads the log, or if there is none, loads the snapshot and makes a log of it. Then opens the
 * writer. A log that cannot be loaded whole stays as it is, and the process exits with the cause.
 */
void append_log_load(void);
