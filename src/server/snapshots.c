#include "server/snapshots.h"

#include <errno.h>
#include <inttypes.h>
#include <stdatomic.h>

#include "base/background.h"
#include "base/clock.h"
#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"
#include "command/call.h"
#include "command/databases.h"
#include "config/config.h"
#include "persist/rdb_load.h"
#include "persist/rdb_save.h"
#include "server/append_log.h"
#include "server/child.h"
#include "server/data_lock.h"
#include "server/durability.h"
#include "server/info.h"
#include "server/loading.h"
#include "server/loop.h"
#include "server/snapshots_stale.h"

#define ERR_SAVE_RUNNING "ERR Background save already in progress"
#define ERR_CANNOT_PERSIST                                                                         \
    "MISCONF Redis is configured to save RDB snapshots, but it's currently unable to persist to "  \
    "disk. Commands that may modify the data set are disabled, because this instance is "          \
    "configured to report errors during writes if RDB snapshotting fails "                         \
    "(stop-writes-on-bgsave-error option). Please check the Redis logs for details about the "     \
    "RDB error."

enum { RETRY_DELAY_SECONDS = 5 };

/* A moment in the life of the data. */
typedef struct Mark {
    int64_t monotonic_us;
    uint64_t changes;
} Mark;

static struct {
    Mark mark; /* when it ended, and the changes that it holds */
    int64_t unix_seconds;
} last_save;

static struct {
    Mark started;
    Buffer temporary_path; /* absolute, since `dir` may change while the child runs */
    int64_t ended_us;
    int64_t last_seconds; /* -1 before the first */
    bool failed, scheduled;
} background = {.last_seconds = -1};

static int64_t save_count;
static bool has_tried_to_save;
static RdbLoadCounts load_counts;
static atomic_int folder_sync_error; /* from the helper thread, until it is logged */

static int64_t seconds_since(int64_t monotonic_us) {
    return (clock_monotonic_us() - monotonic_us) / 1000000;
}

static int64_t unsaved_changes(void) {
    return (int64_t)(db_counters.changes - last_save.mark.changes);
}

static void update_write_refusal(void) {
    bool refuse = background.failed && config.save.count && config.stop_writes_on_bgsave_error;
    durability_set_snapshot_fault(refuse ? ERR_CANNOT_PERSIST : NULL);
}

static void mark_saved(uint64_t changes) {
    last_save.mark = (Mark){clock_monotonic_us(), changes};
    last_save.unix_seconds = clock_unix_us() / 1000000;
    background.failed = false;
    update_write_refusal();
}

/* ---- The lock. A server that never saves needs none, and may share its folder. ---- */

static bool lock_for_saving(Buffer *error) {
    if (!data_lock_take(LOCK_SNAPSHOT, config.dbfilename, error)) {
        log_warning("Cannot save: %s", buffer_text(error));
        return false;
    }
    has_tried_to_save = true;
    return true;
}

bool snapshots_follow_options(Buffer *error) {
    update_write_refusal();
    if (config.save.count || has_tried_to_save)
        return data_lock_take(LOCK_SNAPSHOT, config.dbfilename, error);
    data_lock_release(LOCK_SNAPSHOT);
    return true;
}

void snapshots_claim(void) {
    Buffer error = {0};
    if (!snapshots_follow_options(&error)) log_fatal("%s", buffer_text(&error));
    if (!config.rdbchecksum)
        log_warning("'rdbchecksum no' is ignored: checksums are always written and verified");
}

/* ---- Saving ---- */

static bool save_and_log(int64_t key_delay_us, Buffer *error) {
    bool saved = rdb_save(config.dbfilename, key_delay_us, error);
    if (saved) log_notice("DB saved on disk");
    else log_warning("Failed saving the DB in %s: %s", config.dir, buffer_text(error));
    return saved;
}

bool snapshots_save_now(Buffer *error) {
    if (!lock_for_saving(error)) return false;
    /* While the former file is open, the rename does not have to free its blocks. */
    int former = file_open(config.dbfilename);
    bool saved = save_and_log(0, error);
    if (saved) append_log_note_snapshot();
    if (former >= 0) file_close_in_background(former);
    if (!saved) return false;
    save_count++;
    mark_saved(db_counters.changes);
    return true;
}

static bool save_in_child(void) {
    Buffer error = {0};
    bool saved = save_and_log(config.rdb_key_save_delay, &error);
    child_announce_end();
    if (saved) append_log_note_snapshot();
    buffer_free(&error);
    return saved;
}

static void remove_temporary_file(void) {
    file_remove_in_background(buffer_text(&background.temporary_path));
}

static void mark_background_failure(void) {
    background.failed = true;
    background.ended_us = clock_monotonic_us();
    update_write_refusal();
}

static void finish_background_save(ChildOutcome outcome) {
    data_lock_release(LOCK_RUNNING_SAVE);
    background.last_seconds = seconds_since(background.started.monotonic_us);
    if (outcome == CHILD_SUCCEEDED) {
        save_count++;
        mark_saved(background.started.changes);
        return;
    }
    remove_temporary_file();
    if (outcome == CHILD_FAILED) mark_background_failure();
}

static const ChildJob save_job = {"Background saving", save_in_child, finish_background_save};

static bool fork_saver(Buffer *error) {
    if (!lock_for_saving(error)) return false;
    if (data_lock_is_held(LOCK_SNAPSHOT) &&
        !data_lock_take(LOCK_RUNNING_SAVE, config.dbfilename, error))
        return false;
    if (child_start(&save_job)) return true;
    buffer_printf(error, "cannot fork: %s", strerror(errno));
    data_lock_release(LOCK_RUNNING_SAVE);
    return false;
}

static bool start_background_save(Buffer *error) {
    background.scheduled = false;
    background.started = (Mark){clock_monotonic_us(), db_counters.changes};
    if (!fork_saver(error)) {
        mark_background_failure();
        return false;
    }
    char name[RDB_TEMPORARY_NAME_MAX];
    background.temporary_path.len = 0;
    buffer_printf(&background.temporary_path, "%s/%s", config.dir,
                  rdb_temporary_name(child_running(&save_job), name));
    return true;
}

static const SavePoint *reached_save_point(void) {
    int64_t seconds = seconds_since(last_save.mark.monotonic_us);
    for (size_t i = 0; i < config.save.count; i++) {
        const SavePoint *point = &config.save.items[i];
        if (seconds >= point->seconds && unsaved_changes() >= point->changes) return point;
    }
    return NULL;
}

static void log_folder_sync_error(void) {
    int error = atomic_exchange(&folder_sync_error, 0);
    if (error)
        log_warning("Cannot sync the folder after FLUSHALL, so a power cut may bring the snapshot "
                    "back: %s",
                    strerror(error));
}

void snapshots_tick(void) {
    log_folder_sync_error();
    if (child_is_running() || loop_is_stopping()) return;
    if (background.failed && seconds_since(background.ended_us) < RETRY_DELAY_SECONDS) return;
    const SavePoint *point = reached_save_point();
    if (point)
        log_notice("%" PRId64 " changes in %" PRId64 " seconds. Saving...", point->changes,
                   point->seconds);
    Buffer error = {0}; /* the log has it too */
    if (point || background.scheduled) start_background_save(&error);
    buffer_free(&error);
}

/* ---- FLUSHALL ---- */

static void sync_folder_job(void *folder) {
    if (!file_sync_folder(folder)) folder_sync_error = errno;
    mem_free(folder);
}

/* Keeps a running save, or the file that save points maintain, from bringing the keys back. The
 * file is removed, since writing an empty one would take a fork or a wait for the disk. */
static void forget_flushed_keys(void) {
    if (child_running(&save_job)) {
        child_cancel();
        remove_temporary_file(); /* the child may be about to rename it */
    }
    if (!config.save.count) return;
    if (file_remove_in_background(config.dbfilename))
        background_run(LANE_SYNC, sync_folder_job, mem_copy_text(config.dir, strlen(config.dir)));
    else if (errno != ENOENT)
        log_warning("Cannot remove %s after FLUSHALL: %s", config.dbfilename, strerror(errno));
}

/* ---- The start, and INFO ---- */

void snapshots_load(void) {
    clock_refresh();
    int64_t started_us = clock_monotonic_us();
    Buffer error = {0};
    struct stat status;
    loading_begin(stat(config.dbfilename, &status) == 0 ? (uint64_t)status.st_size : 0);
    RdbLoadResult result = rdb_load_file(config.dbfilename, &load_counts, &error);
    loading_end();
    if (result == RDB_REFUSED)
        log_fatal("cannot load %s in %s: %s", config.dbfilename, config.dir, buffer_text(&error));
    if (result == RDB_LOADED)
        log_notice("DB loaded from disk: %" PRIu64 " keys in %.3f seconds", load_counts.loaded,
                   (double)(clock_monotonic_us() - started_us) / 1e6);
}

void snapshots_start(void) {
    if (data_lock_is_held(LOCK_SNAPSHOT)) snapshots_remove_stale();
    mark_saved(db_counters.changes);
    databases_listen_to_flushall(forget_flushed_keys);
}

void snapshots_info(Buffer *out) {
    bool saving = child_running(&save_job);
    info_int(out, "rdb_changes_since_last_save", unsaved_changes());
    info_int(out, "rdb_bgsave_in_progress", saving);
    info_int(out, "rdb_last_save_time", last_save.unix_seconds);
    info_text(out, "rdb_last_bgsave_status", background.failed ? "err" : "ok");
    info_int(out, "rdb_last_bgsave_time_sec", background.last_seconds);
    info_int(out, "rdb_current_bgsave_time_sec",
             saving ? seconds_since(background.started.monotonic_us) : -1);
    info_int(out, "rdb_saves", save_count);
    info_int(out, "rdb_last_load_keys_expired", (int64_t)load_counts.expired);
    info_int(out, "rdb_last_load_keys_loaded", (int64_t)load_counts.loaded);
}

/* ---- Commands ---- */

static void save(Call *call) {
    Buffer error = {0};
    if (child_running(&save_job)) reply_error(call->reply, ERR_SAVE_RUNNING);
    else if (snapshots_save_now(&error)) reply_ok(call->reply);
    else reply_errorf(call->reply, "ERR %s", buffer_text(&error));
    buffer_free(&error);
}

static void bgsave(Call *call) {
    bool may_wait = call->argc == 2 && slice_is(call->argv[1], "schedule");
    Buffer error = {0};
    if (call->argc > 1 && !may_wait) {
        reply_error(call->reply, ERR_SYNTAX);
    } else if (child_running(&save_job)) {
        reply_error(call->reply, ERR_SAVE_RUNNING);
    } else if (call->session->transaction || (child_is_running() && may_wait)) {
        /* A fork inside a transaction would save half of it. */
        background.scheduled = true;
        reply_status(call->reply, "Background saving scheduled");
    } else if (child_is_running()) {
        reply_error(call->reply, "ERR Another child process is active (AOF?): can't BGSAVE right "
                                 "now. Use BGSAVE SCHEDULE to save once it has ended.");
    } else if (start_background_save(&error)) {
        reply_status(call->reply, "Background saving started");
    } else {
        reply_errorf(call->reply, "ERR %s", buffer_text(&error));
    }
    buffer_free(&error);
}

static void lastsave(Call *call) {
    reply_int(call->reply, last_save.unix_seconds);
}

static const CommandSpec specs[] = {
    {"save", save, 1, CMD_ADMIN | CMD_NO_MULTI, NO_KEYS, "",
     "Writes a snapshot, while every other client waits."},
    {"bgsave", bgsave, -1, CMD_ADMIN, NO_KEYS, "[SCHEDULE]",
     "Starts a child process that writes a snapshot."},
    {"lastsave", lastsave, 1, CMD_FAST | CMD_LOADING, NO_KEYS, "",
     "Returns the Unix time of the last successful save."},
};

const CommandFamily snapshot_commands = COMMAND_FAMILY("server", specs);
