/* Appends the change feed to the newest file of the append-only log.
 *
 * Entries are pending in memory until a flush. One that fails cuts the file back to its last whole
 * command and keeps them, so another flush can mend the fault.
 *
 * Some faults leave a gap in the log that only a rewrite mends: a failed sync of bytes that are no
 * longer pending (the kernel may have dropped them, so a later sync proves nothing), or pending
 * entries that outgrow their room. The file then takes nothing more. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Positions count the feed's entries since the start of the process. None passes a gap. */
typedef struct AofProgress {
    uint64_t fed;
    uint64_t written; /* the kernel has the entries up to here */
    uint64_t synced;  /* the disk has them */
    uint64_t syncs;   /* how many have been started */
    int last_error;   /* the errno of the latest fault, mended or not */
} AofProgress;

extern AofProgress aof_progress;

/* Starts to read the feed into `fd`, which it takes over. The file ends with a whole command. */
void aof_writer_open(int fd);

bool aof_writer_is_open(void);

/* Goes on in another file. The former one is synced and closed by a helper thread, before any sync
 * of the new one. False, with nothing changed, if what is pending cannot be written. Not inside a
 * transaction. */
bool aof_writer_switch(int fd);

/* Call it right after a switch, with the number in the former file's name. If that file may not be
 * on the disk yet, the new one starts with a seam (see aof_seam.h). */
void aof_writer_mark_seam(int64_t former_seq);

/* Writes what is pending, syncs, and closes. It is closed even after a failure, which leaves the
 * cause in errno. */
bool aof_writer_close(void);

/* Hands what is pending to the kernel. False, with errno set, if some of it is not there. */
bool aof_writer_flush(void);

/* Blocks until everything that has been fed is on the disk. False, with errno set, if it is not. */
bool aof_writer_sync(void);

/* Has a helper thread sync what is written, unless all of that is synced or being synced. */
void aof_writer_sync_in_background(void);

/* Takes in the outcomes of the helper thread's syncs, and returns how many are unfinished. */
size_t aof_writer_poll_syncs(void);

/* Whether the last flush or sync has failed, or the log has a gap. */
bool aof_writer_has_fault(void);

bool aof_writer_needs_rewrite(void);

/* Tells that a durable base file now stands for all the files before the present one. */
void aof_writer_rewritten(void);

size_t aof_writer_pending_bytes(void);

/* Bytes written to all files since the start of the process. */
uint64_t aof_writer_total_bytes(void);
