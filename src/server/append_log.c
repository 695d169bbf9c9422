#include "server/append_log.h"

#include <errno.h>

#include "base/log.h"
#include "config/config.h"
#include "persist/aof_writer.h"
#include "server/append_log_load.h"
#include "server/child.h"
#include "server/data_lock.h"
#include "server/rewrite.h"
#include "server/snapshots.h"

static bool is_on;

static AofFound find_log(void) {
    AofFolder folder = rewrite_folder();
    AofManifest manifest = {0};
    Buffer error = {0};
    AofFound found = aof_folder_find(&folder, &manifest, &error);
    aof_manifest_free(&manifest);
    buffer_free(&error);
    return found;
}

void append_log_start(void) {
    append_log_warn_of_preamble();
    is_on = config.appendonly;
    if (is_on) {
        append_log_load();
        return;
    }
    AofFound found = find_log();
    if (found != AOF_FOUND_NOTHING)
        log_warning("The append-only log %s in %s is NOT loaded, since 'appendonly' is no. To use "
                    "it, restart with 'appendonly yes' before you change any data",
                    found == AOF_FOUND_SINGLE_FILE ? config.appendfilename : config.appenddirname,
                    config.dir);
    snapshots_load();
}

void append_log_warn_of_preamble(void) {
    if (!config.aof_use_rdb_preamble)
        log_warning("'aof-use-rdb-preamble no' is ignored: a base file is always a snapshot");
}

static bool retire_log(Buffer *error) {
    AofFolder folder = rewrite_folder();
    bool retired;
    if (!aof_folder_retire(&folder, &retired, error)) return false;
    if (retired)
        log_warning("The former append-only log is out of date, and no start will load it. Its "
                    "files are kept, and listed in %s",
                    aof_retired_path(&folder).text);
    return true;
}

/* The last step of a saving child may be to retire the log, under its lock. Waiting for that takes
 * about as long as doing it here. */
static bool lock_after_child(Buffer *error) {
    size_t error_len = error->len;
    if (rewrite_lock_folder(error)) return true;
    if (!child_wait_if_ending()) return false;
    error->len = error_len;
    return rewrite_lock_folder(error);
}

/* The former log goes first, so that a crash before the first base finds the snapshot. */
static bool turn_on(Buffer *error) {
    rewrite_cancel_and_wait();
    if (!lock_after_child(error) || !retire_log(error)) {
        data_lock_release(LOCK_LOG);
        return false;
    }
    is_on = true;
    rewrite_start_log();
    return true;
}

/* It succeeds on a broken disk too, as the way to accept writes without a log. */
static void turn_off(void) {
    rewrite_cancel_and_wait();
    if (aof_writer_is_open() && !aof_writer_close())
        log_warning("The append-only log is closed without its last writes: %s", strerror(errno));
    rewrite_end_log();
    data_lock_release(LOCK_LOG);
    is_on = false;
}

bool append_log_follow_options(Buffer *error) {
    if (config.appendonly == is_on) return true;
    if (config.appendonly) return turn_on(error);
    turn_off();
    return true;
}

void append_log_stop(void) {
    turn_off();
}

bool append_log_pins_dir(void) {
    return is_on || rewrite_is_active();
}

bool append_log_make_durable(void) {
    if (!is_on) return true;
    if (rewrite_awaits_first_base()) {
        log_warning("The append-only log's first base is not written yet");
        return false;
    }
    if (aof_writer_sync()) return true;
    log_warning("Cannot sync the append-only log: %s", strerror(errno));
    return false;
}

void append_log_note_snapshot(void) {
    if (is_on || !rewrite_log_is_behind()) return;
    if (rewrite_is_active()) { /* its base may be older than the snapshot */
        rewrite_cancel_and_wait();
        rewrite_schedule();
    }
    if (find_log() == AOF_FOUND_NOTHING) return;
    Buffer error = {0};
    if (!rewrite_lock_folder(&error) || !retire_log(&error))
        log_warning("The append-only log lacks changes that the snapshot holds, but it cannot be "
                    "retired: %s",
                    buffer_text(&error));
    data_lock_release(LOCK_LOG);
    buffer_free(&error);
}
