/* Keeps two servers from writing the same data files.
 *
 * The lock on `name` is an flock on the file `name`.lock beside it, which holds the owner's pid. So
 * it outlasts every replacement of `name`, and ends with the process, however that ends. */
#pragma once

#include "base/buffer.h"

#define DATA_LOCK_SUFFIX ".lock"

/* Each holds at most one name. Several may hold the same one. */
typedef enum DataLock {
    LOCK_SNAPSHOT,
    LOCK_RUNNING_SAVE, /* what the child writes, wherever the options point by now */
    LOCK_LOG,
    LOCK_COUNT,
} DataLock;

/* Moves `lock` to `name` in the current folder; cheap if it is there already. False, with nothing
 * changed and the cause in `error`, if another server has that name. Where no lock can be made, as
 * in a read-only folder, this warns and succeeds, and `lock` holds nothing. */
bool data_lock_take(DataLock lock, const char *name, Buffer *error);

/* The same for LOCK_LOG, whose name is made of `appenddirname` and `appendfilename`. */
bool data_lock_take_log(const char *folder_name, const char *log_name, Buffer *error);

bool data_lock_is_held(DataLock lock);

/* Whether `path` is a lock file that this process holds. */
bool data_lock_is_ours(const char *path);

/* These remove the lock files that are no longer held. */
void data_lock_release(DataLock lock);
void data_locks_release(void);
