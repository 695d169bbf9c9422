/* When snapshots are taken: SAVE, BGSAVE, save points, and loading at the start. */
#pragma once

#include "base/buffer.h"
#include "command/command.h"

extern const CommandFamily snapshot_commands;

/* Before any data is loaded: locks the snapshot if save points are set, or exits with the cause. */
void snapshots_claim(void);

/* Loads the snapshot, if there is one. Exits with a clear line if it cannot be loaded whole. */
void snapshots_load(void);

/* Once the data is loaded, from wherever: changes count as unsaved from here on. */
void snapshots_start(void);

/* After a change of options: takes, moves or drops the lock, and refuses or admits writes. On
 * failure `error` gives the cause. */
bool snapshots_follow_options(Buffer *error);

/* Cron's turn: starts a background save when a save point is reached. */
void snapshots_tick(void);

/* Saves on the main thread, and logs the outcome. No background save may be running. On failure
 * `error` gives the cause. */
bool snapshots_save_now(Buffer *error);

/* The lines of INFO persistence. */
void snapshots_info(Buffer *out);
