/* Rewrites of the append-only log: BGREWRITEAOF, the automatic ones, and the first base after
 * CONFIG SET appendonly yes.
 *
 * A helper thread prepares the new incr file. The main thread forks and switches to that file in
 * one step. The child writes the base. The helper thread commits it, and cleans the folder. */
#pragma once

#include "command/command.h"
#include "persist/aof_folder.h"

extern const CommandFamily rewrite_commands;

/* The log that the options name. */
AofFolder rewrite_folder(void);

/* Takes LOCK_LOG, or gives the cause in `error`. */
bool rewrite_lock_folder(Buffer *error);

/* At the start: opens the writer on a log that holds all the data. */
void rewrite_adopt_log(AofIncr incr, AofSizes sizes);

/* Schedules the rewrite that opens the writer and gives the log its first base. */
void rewrite_start_log(void);

/* From now on a rewrite makes a base alone. The caller closes the writer. */
void rewrite_end_log(void);

bool rewrite_awaits_first_base(void);

/* Whether the data has changed since the start, or since a rewrite without logging. Always true
 * once a log has been ended. */
bool rewrite_log_is_behind(void);

bool rewrite_is_active(void);
void rewrite_schedule(void);

/* Gives up the rewrite, if there is one, and blocks until the folder is at rest. A commit that is
 * under way completes. */
void rewrite_cancel_and_wait(void);

/* Cron's turn: starts a rewrite that is due. */
void rewrite_tick(void);

/* Its lines of INFO persistence. */
void rewrite_info(Buffer *out);
