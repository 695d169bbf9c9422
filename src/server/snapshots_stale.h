/* The temporary snapshots that crashed servers leave behind. */
#pragma once

/* Removes those in the current folder whose processes are gone. No save may be running. */
void snapshots_remove_stale(void);
