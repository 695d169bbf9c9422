/* Writes all the databases as a snapshot. It changes none of them, so a forked child may do it. */
#pragma once

#include <sys/types.h>

#include "base/buffer.h"

/* Replaces the file `name` in the current folder, and sleeps `key_delay_us` after each key. On
 * success the new snapshot is durable. On failure `error` gives the step and the cause, and `name`
 * is still a whole snapshot if it was one before. */
bool rdb_save(const char *name, int64_t key_delay_us, Buffer *error);

/* Writes and syncs the file in place. A failure may leave a part of it. */
bool rdb_write_file(const char *name, int64_t key_delay_us, Buffer *error);

enum { RDB_TEMPORARY_NAME_MAX = 32 };

/* The file that process `pid` saves into first, and leaves behind if it is killed. Returns `out`.
 */
const char *rdb_temporary_name(pid_t pid, char out[static RDB_TEMPORARY_NAME_MAX]);
