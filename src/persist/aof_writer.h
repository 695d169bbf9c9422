/* Appends the change feed to the newest file of the append-only log. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Starts to read the feed into `fd`, which it takes over. The file ends with a whole command. */
void aof_writer_open(int fd);

bool aof_writer_is_open(void);

/* Goes on in another file. The former one is synced and closed by a helper thread, before any sync
 * of the new one. False, with nothing changed, if what is pending cannot be written. Not inside a
 * transaction. */
bool aof_writer_switch(int fd);

/* Writes what is pending, syncs, and closes. It is closed even after a failure, which leaves the
 * cause in errno. */
bool aof_writer_close(void);

/* Hands what is pending to the kernel. False, with errno set, if some of it is not there. */
bool aof_writer_flush(void);

/* Blocks until everything that has been fed is on the disk. False, with errno set, if it is not. */
bool aof_writer_sync(void);

/* Bytes written to all files since the start of the process. */
uint64_t aof_writer_total_bytes(void);
