#include "server/rewrite.h"

#include <errno.h>
#include <event2/event_struct.h>
#include <inttypes.h>

#include "base/background.h"
#include "base/clock.h"
#include "base/file.h"
#include "base/log.h"
#include "command/call.h"
#include "config/config.h"
#include "persist/aof_writer.h"
#include "server/child.h"
#include "server/data_lock.h"
#include "server/info.h"
#include "server/loop.h"
#include "server/stats_slices.h"

enum {
    POLL_US = 1000,
    FIRST_RETRY_SECONDS = 2,
    LONGEST_RETRY_SECONDS = 3600, /* each failed try may leave one more incr file */
    LONGEST_URGENT_RETRY_SECONDS = 16,
};

typedef enum Phase { IDLE, PREPARING, WRITING, COMMITTING, CLEANING } Phase;

static struct {
    bool on, has_base;
    int64_t open_seq;        /* of the writer's file, or 0 */
    uint64_t rewritten_size; /* what growth is measured against */
    uint64_t size, size_at;  /* its size when the writer's total was `size_at` */
    bool ended;
    uint64_t changes; /* while it is off: those that it holds */
} the_log;

/* While a step runs on the helper thread, the main thread touches only `phase` and `cancelled`. */
static struct {
    Phase phase;
    bool cancelled, committed, logging;
    int64_t started_us;
    uint64_t changes_at_fork, bytes_at_fork;
    int64_t open_seq;
    AofRewrite files;
    bool step_succeeded;
    Buffer error;
} run;

static struct {
    int64_t count, failures_in_a_row;
    int64_t last_seconds; /* -1 before the first */
    int64_t retry_at_us;
} history = {.last_seconds = -1};

static bool scheduled;
static struct event poll_event;

AofFolder rewrite_folder(void) {
    return (AofFolder){config.appenddirname, config.appendfilename};
}

bool rewrite_lock_folder(Buffer *error) {
    return data_lock_take_log(config.appenddirname, config.appendfilename, error);
}

static int64_t seconds_running(void) {
    return (clock_monotonic_us() - run.started_us) / 1000000;
}

static uint64_t current_size(void) {
    return the_log.size + aof_writer_total_bytes() - the_log.size_at;
}

/* Writes are not safe, or are refused, until a rewrite succeeds. */
static bool is_urgent(void) {
    return the_log.on && (!the_log.has_base || aof_writer_needs_rewrite());
}

/* ---- The steps that block ---- */

static void run_step(UNUSED void *argument) {
    AofFolder folder = rewrite_folder();
    if (run.phase == PREPARING)
        run.step_succeeded = aof_folder_begin_rewrite(&folder, run.logging, &run.files, &run.error);
    else if (run.phase == COMMITTING)
        run.step_succeeded = aof_folder_commit(&folder, &run.files, &run.error);
    else run.step_succeeded = aof_folder_clean(&folder, run.open_seq, &run.error);
}

static bool write_base_in_child(void) {
    AofFolder folder = rewrite_folder();
    if (aof_folder_write_base(&folder, &run.files, config.rdb_key_save_delay, &run.error))
        return true;
    log_warning("Failed rewriting the append only file: %s", buffer_text(&run.error));
    return false;
}

/* ---- From each step to the next ---- */

static void finish_step(void);

static void poll_again(void) {
    evtimer_add(&poll_event, &((struct timeval){0, POLL_US}));
}

static void on_poll(UNUSED int fd, UNUSED short what, UNUSED void *argument) {
    if (background_pending(LANE_FOLDER)) {
        poll_again();
    } else if (run.phase == PREPARING) {
        finish_step(); /* the fork is timed by itself */
    } else {
        SliceTimer timer = slice_timer_start();
        finish_step();
        slice_timer_stop(timer, LATENCY_CHILD_DONE);
    }
}

static void start_step(Phase phase) {
    run.phase = phase;
    run.open_seq = the_log.open_seq;
    run.error.len = 0;
    background_run(LANE_FOLDER, run_step, NULL);
    evtimer_assign(&poll_event, loop_base(), on_poll, NULL);
    poll_again();
}

static void note_failure(void) {
    int64_t delay = (int64_t)FIRST_RETRY_SECONDS << MIN(history.failures_in_a_row, 16);
    delay = MIN(delay, is_urgent() ? LONGEST_URGENT_RETRY_SECONDS : LONGEST_RETRY_SECONDS);
    history.failures_in_a_row++;
    history.retry_at_us = clock_monotonic_us() + delay * 1000000;
    if (the_log.on)
        log_warning("Background AOF rewrite failed. Trying again in %" PRId64 " seconds", delay);
    else log_warning("Background AOF rewrite failed");
}

static void finish_run(void) {
    run.phase = IDLE;
    child_reserve(false);
    if (!the_log.on) data_lock_release(LOCK_LOG);
    history.last_seconds = seconds_running();
    if (run.committed) {
        history.failures_in_a_row = 0;
        log_notice("Background AOF rewrite finished successfully");
    } else if (!run.cancelled) {
        note_failure();
    }
}

static void on_child_end(ChildOutcome outcome) {
    start_step(outcome == CHILD_SUCCEEDED && !run.cancelled ? COMMITTING : CLEANING);
}

static const ChildJob rewrite_job = {"Background append only file rewriting", write_base_in_child,
                                     on_child_end};

static bool switch_to(AofIncr incr) {
    if (!aof_writer_is_open()) {
        aof_writer_open(incr.fd);
    } else if (aof_writer_switch(incr.fd)) {
        aof_writer_mark_seam(the_log.open_seq);
    } else {
        log_warning("Cannot finish the present incr file: %s", strerror(errno));
        return false;
    }
    the_log.open_seq = incr.seq;
    return true;
}

/* No command runs between the fork and the switch. The fork is first, so that its failure leaves
 * the new file empty, and cleaning removes it. */
static void fork_and_switch(void) {
    clock_refresh();
    bool forked = !run.cancelled && child_start(&rewrite_job);
    if (run.logging && !(forked && switch_to(run.files.incr))) {
        file_close_in_background(run.files.incr.fd);
        child_cancel();
    }
    run.changes_at_fork = db_counters.changes;
    run.bytes_at_fork = aof_writer_total_bytes();
    if (forked) run.phase = WRITING;
    else start_step(CLEANING);
}

static void note_commit(void) {
    run.committed = true;
    the_log.size = run.files.base_size;
    the_log.size_at = run.bytes_at_fork;
    the_log.rewritten_size = current_size();
    the_log.changes = run.changes_at_fork;
    the_log.ended = false;
    the_log.has_base = true;
    if (run.logging) aof_writer_rewritten();
}

static void finish_step(void) {
    Phase ended = run.phase;
    if (!run.step_succeeded)
        log_warning("Failed %s the append only file: %s",
                    ended == CLEANING ? "cleaning up" : "rewriting", buffer_text(&run.error));
    if (ended == CLEANING) {
        finish_run();
    } else if (ended == PREPARING && run.step_succeeded) {
        fork_and_switch();
    } else {
        if (run.step_succeeded) note_commit();
        start_step(CLEANING);
    }
}

/* No child may be running. A refusal gives its cause in run.error. */
static bool start_run(void) {
    scheduled = false;
    run.error.len = 0;
    if (!the_log.on && !rewrite_lock_folder(&run.error)) {
        log_warning("Cannot rewrite the append only file: %s", buffer_text(&run.error));
        note_failure();
        return false;
    }
    run.cancelled = run.committed = false;
    run.logging = the_log.on;
    run.started_us = clock_monotonic_us();
    history.count++;
    child_reserve(true);
    start_step(PREPARING);
    return true;
}

void rewrite_cancel_and_wait(void) {
    scheduled = false;
    if (run.phase == IDLE) return;
    run.cancelled = true;
    if (run.phase == WRITING) child_cancel_and_wait();
    while (run.phase != IDLE) {
        evtimer_del(&poll_event);
        background_wait(LANE_FOLDER);
        finish_step();
    }
}

/* ---- When to start ---- */

static bool has_grown_enough(void) {
    uint64_t size = current_size(), base = MAX(the_log.rewritten_size, 1);
    if (!config.auto_aof_rewrite_percentage || size <= (uint64_t)config.auto_aof_rewrite_min_size)
        return false;
    double growth = 100 * ((double)size / (double)base - 1);
    if (growth < (double)config.auto_aof_rewrite_percentage) return false;
    log_notice("Starting automatic rewriting of AOF on %.0f%% growth", growth);
    return true;
}

static bool is_due(void) {
    if (scheduled) return true;
    if (!the_log.on) return false;
    if (history.failures_in_a_row) return clock_monotonic_us() >= history.retry_at_us;
    return is_urgent() || has_grown_enough();
}

void rewrite_tick(void) {
    if (!child_is_running() && !loop_is_stopping() && is_due()) start_run();
}

void rewrite_schedule(void) {
    scheduled = true;
}

bool rewrite_is_active(void) {
    return run.phase != IDLE;
}

/* ---- The log's life ---- */

void rewrite_adopt_log(AofIncr incr, AofSizes sizes) {
    aof_writer_open(incr.fd);
    the_log.on = the_log.has_base = true;
    the_log.open_seq = incr.seq;
    the_log.size = sizes.total;
    the_log.rewritten_size = sizes.base;
}

void rewrite_start_log(void) {
    the_log.on = true;
    the_log.has_base = false;
    the_log.size = the_log.rewritten_size = 0;
    the_log.size_at = aof_writer_total_bytes();
    history.failures_in_a_row = 0;
    scheduled = true;
    rewrite_tick();
}

void rewrite_end_log(void) {
    the_log.on = false;
    the_log.open_seq = 0;
    the_log.ended = true;
}

bool rewrite_awaits_first_base(void) {
    return the_log.on && !the_log.has_base;
}

bool rewrite_log_is_behind(void) {
    return the_log.ended || db_counters.changes != the_log.changes;
}

/* ---- INFO and BGREWRITEAOF ---- */

void rewrite_info(Buffer *out) {
    bool active = rewrite_is_active(), waiting = scheduled || (!active && is_urgent());
    info_int(out, "aof_enabled", the_log.on);
    info_int(out, "aof_rewrite_in_progress", active);
    info_int(out, "aof_rewrite_scheduled", waiting);
    info_int(out, "aof_last_rewrite_time_sec", history.last_seconds);
    info_int(out, "aof_current_rewrite_time_sec", active ? seconds_running() : -1);
    info_text(out, "aof_last_bgrewrite_status", history.failures_in_a_row ? "err" : "ok");
    info_int(out, "aof_rewrites", history.count);
    info_int(out, "aof_rewrites_consecutive_failures", history.failures_in_a_row);
    if (!the_log.on) return;
    info_int(out, "aof_current_size", (int64_t)current_size());
    info_int(out, "aof_base_size", (int64_t)the_log.rewritten_size);
    info_int(out, "aof_pending_rewrite", waiting);
}

static void bgrewriteaof(Call *call) {
    if (rewrite_is_active()) {
        reply_error(call->reply, "ERR Background append only file rewriting already in progress");
    } else if (child_is_running() || call->session->transaction) {
        scheduled = true;
        reply_status(call->reply, "Background append only file rewriting scheduled");
    } else if (start_run()) {
        reply_status(call->reply, "Background append only file rewriting started");
    } else {
        reply_errorf(call->reply, "ERR Can't execute an AOF background rewriting: %s",
                     buffer_text(&run.error));
    }
}

static const CommandSpec specs[] = {
    {"bgrewriteaof", bgrewriteaof, 1, CMD_ADMIN, NO_KEYS, "",
     "Starts a child process that rewrites the append-only log in a short form."},
};

const CommandFamily rewrite_commands = COMMAND_FAMILY("server", specs);
