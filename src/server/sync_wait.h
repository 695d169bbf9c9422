/* WAITAOF and WAIT: a client waits until its writes are on the disk, or have reached replicas.
 * There are no replicas, so a wait for one lasts until its timeout. */
#pragma once

#include "command/command.h"

typedef struct SyncWait SyncWait;

extern const CommandFamily sync_wait_commands;

/* Frees the wait of a client that has gone, with no reply. */
void sync_wait_cancel(SyncWait *wait);

/* Ends a wait with `error`, or as a timeout does if that is NULL. */
void sync_wait_interrupt(SyncWait *wait, const char *error);

size_t sync_wait_count(void);
