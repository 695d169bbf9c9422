#include "persist/aof_writer.h"

#include <errno.h>
#include <stdatomic.h>

#include "base/background.h"
#include "base/buffer.h"
#include "base/chain.h"
#include "base/file.h"
#include "base/memory.h"
#include "base/number.h"
#include "db/feed.h"
#include "persist/aof_seam.h"
#include "resp/reply.h"

/* Writes are refused during a fault, but keys go on expiring. */
enum { MOST_GROWTH_IN_FAULT = 16 * 1024 * 1024 };

enum { LARGEST_IDLE_BUFFER = 4 * 1024 * 1024, NO_DB = -1, UNFINISHED = -1 };

typedef struct SyncJob {
    Link link;
    int fd;
    bool closes;
    uint64_t file_number, position;
    atomic_int error; /* UNFINISHED while the helper thread may use the job */
} SyncJob;

AofProgress aof_progress;

static struct {
    int fd;
    uint64_t number; /* counts the files from 1 */
    uint64_t start;  /* the position before its first entry */
    uint64_t size;   /* up to the end of the last good flush */
    int db_index;    /* that a replay will have selected after the pending entries */
    bool torn;       /* it may hold bytes past `size` */
    bool unsynced;   /* it holds bytes for which no sync has been started */
} file = {.fd = -1};

static uint64_t unsynced_former_size; /* 0 if the former file was on the disk at the switch */

static Buffer pending;
static size_t pending_limit = SIZE_MAX;
static size_t open_multi_at = SIZE_MAX; /* in `pending`, until its EXEC */
static bool flush_failed;
static uint64_t total_bytes;

static uint64_t file_with_gap;     /* the number of the latest, or 0 */
static uint64_t first_needed_file; /* a base file stands for those before it */

static Link sync_jobs = CHAIN_EMPTY(sync_jobs);
static size_t sync_job_count;

/* ---- Faults ---- */

static void clear_pending(void) {
    pending.len = 0;
    if (pending.capacity > LARGEST_IDLE_BUFFER) buffer_free(&pending);
    pending_limit = open_multi_at = SIZE_MAX;
    flush_failed = false;
}

COLD static void note_gap(uint64_t file_number, int error) {
    if (file_number < first_needed_file) return;
    aof_progress.last_error = error;
    file_with_gap = MAX(file_with_gap, file_number);
    if (file_number == file.number) clear_pending();
}

static bool cut_torn_tail(void) {
    if (!file_truncate(file.fd, file.size)) return false;
    file_seek_end(file.fd);
    file.torn = false;
    return true;
}

COLD static bool fail_flush(void) {
    aof_progress.last_error = errno;
    if (!flush_failed) pending_limit = pending.len + MOST_GROWTH_IN_FAULT;
    flush_failed = true;
    file.torn = true;
    cut_torn_tail();
    errno = aof_progress.last_error;
    return false;
}

bool aof_writer_has_fault(void) {
    return flush_failed || file_with_gap;
}

bool aof_writer_needs_rewrite(void) {
    return file_with_gap != 0;
}

void aof_writer_rewritten(void) {
    first_needed_file = file.number;
    aof_progress.written = MAX(aof_progress.written, file.start);
    aof_progress.synced = MAX(aof_progress.synced, file.start);
    if (!file_with_gap || file_with_gap == file.number) return;
    file_with_gap = 0;
    file.unsynced = aof_progress.synced < aof_progress.written; /* no sync has counted meanwhile */
}

/* ---- Reading the feed ---- */

static bool append_select(int db_index) {
    char digits[INT_TEXT_MAX];
    file.db_index = db_index;
    return resp_append_command(&pending, (Slice[]){SLICE("SELECT"), format_int(db_index, digits)},
                               2);
}

static void follow_transaction(Slice name) {
    if (slice_is(name, "multi")) open_multi_at = pending.len;
    else if (slice_is(name, "exec")) open_multi_at = SIZE_MAX;
}

static void append_entry(int db_index, const Slice *argv, size_t argc) {
    aof_progress.fed++;
    if (unlikely(file_with_gap == file.number)) return;
    if (unlikely(argc == 1)) follow_transaction(argv[0]);
    bool appended = (likely(db_index == file.db_index) || append_select(db_index)) &&
                    resp_append_command(&pending, argv, argc);
    if (unlikely(!appended)) note_gap(file.number, ENOMEM);
    else if (unlikely(pending.len > pending_limit)) note_gap(file.number, aof_progress.last_error);
}

/* ---- Syncs on the helper thread ---- */

static void run_sync_job(void *argument) {
    SyncJob *job = argument;
    int error = file_sync_data(job->fd) ? 0 : errno;
    if (job->closes) file_close(job->fd);
    job->error = error;
}

static void start_sync_job(bool closes) {
    SyncJob *job = mem_alloc(sizeof *job);
    *job = (SyncJob){.fd = file.fd,
                     .closes = closes,
                     .file_number = file.number,
                     .position = aof_progress.written,
                     .error = UNFINISHED};
    chain_append(&sync_jobs, &job->link);
    sync_job_count++;
    aof_progress.syncs++;
    file.unsynced = false;
    background_run(LANE_SYNC, run_sync_job, job);
}

void aof_writer_sync_in_background(void) {
    if (file.unsynced) start_sync_job(false);
}

size_t aof_writer_poll_syncs(void) {
    for (; sync_job_count; sync_job_count--) {
        SyncJob *job = CONTAINER_OF(sync_jobs.next, SyncJob, link);
        int error = job->error;
        if (error == UNFINISHED) break;
        if (error) note_gap(job->file_number, error);
        else if (!file_with_gap) aof_progress.synced = MAX(aof_progress.synced, job->position);
        chain_remove(&job->link);
        mem_free(job);
    }
    return sync_job_count;
}

static void finish_sync_jobs(void) {
    if (!aof_writer_poll_syncs()) return;
    background_wait(LANE_SYNC);
    aof_writer_poll_syncs();
}

/* ---- Writing ---- */

static bool write_pending(void) {
    if (unlikely(file.torn) && !cut_torn_tail()) return fail_flush();
    return file_write(file.fd, buffer_slice(&pending)) || fail_flush();
}

static void mark_written(void) {
    file.size += pending.len;
    total_bytes += pending.len;
    clear_pending();
    if (file_with_gap || aof_progress.written == aof_progress.fed) return;
    aof_progress.written = aof_progress.fed;
    file.unsynced = true;
}

bool aof_writer_flush(void) {
    if (!aof_writer_is_open()) return true;
    if (!write_pending()) return false;
    mark_written();
    return true;
}

static bool fail_with_last_error(void) {
    errno = aof_progress.last_error;
    return false;
}

/* The entries stay pending until the sync has passed, so that a retry writes them again. */
bool aof_writer_sync(void) {
    if (!aof_writer_is_open()) return true;
    finish_sync_jobs();
    if (file_with_gap) return aof_writer_flush() && fail_with_last_error();
    if (aof_progress.synced == aof_progress.fed && !flush_failed) return true;
    if (!write_pending()) return false;
    aof_progress.syncs++;
    if (!file_sync_data(file.fd)) {
        fail_flush();
        if (file.unsynced) note_gap(file.number, aof_progress.last_error);
        return fail_with_last_error();
    }
    mark_written();
    file.unsynced = false;
    aof_progress.synced = aof_progress.written;
    return true;
}

/* ---- Files ---- */

static void start_file(int fd) {
    file.fd = fd;
    file.number++;
    file.start = aof_progress.fed;
    file.size = file_seek_end(fd);
    file.db_index = NO_DB;
    file.torn = file.unsynced = false;
}

void aof_writer_open(int fd) {
    start_file(fd);
    feed_set_reader(append_entry);
}

bool aof_writer_is_open(void) {
    return file.fd >= 0;
}

bool aof_writer_switch(int fd) {
    bool synced = !pending.len && aof_progress.synced == aof_progress.fed;
    if (!aof_writer_flush()) return false;
    unsynced_former_size = synced ? 0 : file.size;
    start_sync_job(true);
    start_file(fd);
    return true;
}

void aof_writer_mark_seam(int64_t former_seq) {
    if (unsynced_former_size) aof_seam_append(&pending, former_seq, unsynced_former_size);
}

bool aof_writer_close(void) {
    if (!aof_writer_is_open()) return true;
    feed_set_reader(NULL);
    /* A transaction that turns the log off would stay without its end, and pass for a torn tail. */
    pending.len = MIN(pending.len, open_multi_at);
    /* Even if the sync fails, what the kernel can take is worth keeping. */
    aof_writer_flush();
    bool synced = aof_writer_sync();
    file_close(file.fd);
    file.fd = -1;
    file.unsynced = false;
    file_with_gap = 0;
    clear_pending();
    buffer_free(&pending);
    if (!synced) errno = aof_progress.last_error;
    return synced;
}

size_t aof_writer_pending_bytes(void) {
    return pending.len;
}

uint64_t aof_writer_total_bytes(void) {
    return total_bytes;
}
