#include "server/durability.h"

#include <stdio.h>

#include "base/clock.h"
#include "base/log.h"
#include "command/dispatch.h"
#include "config/config.h"
#include "persist/aof_writer.h"
#include "server/child.h"
#include "server/client.h"
#include "server/held_replies.h"
#include "server/info.h"
#include "server/latency.h"

enum { SYNC_PERIOD_US = 1000 * 1000 };

static const char *snapshot_fault;
static bool log_fault; /* the writer's, as of the last look */

static int64_t sync_due_us;
static bool sync_is_late; /* the one that is due waits for the one before it */
static uint64_t late_syncs;

static bool syncs_are_suspended(void) {
    return config.no_appendfsync_on_rewrite && child_is_running();
}

static FsyncPolicy policy(void) {
    return syncs_are_suspended() ? FSYNC_NO : (FsyncPolicy)config.appendfsync;
}

/* ---- Refusing writes ---- */

static const char *log_fault_message(void) {
    static char message[128];
    snprintf(message, sizeof message, "MISCONF Errors writing to the AOF file: %s",
             strerror(aof_progress.last_error));
    return message;
}

/* PING is refused too, so that health checks notice. */
static bool admits_despite_fault(Call *call, unsigned flags) {
    if (!(flags & CMD_WRITE) && strcmp(call->command->spec->name, "ping") != 0) return true;
    if (snapshot_fault) return dispatch_refuse(call, snapshot_fault);
    return !aof_writer_has_fault() || dispatch_refuse(call, log_fault_message());
}

static void update_gate(void) {
    if (snapshot_fault || log_fault)
        dispatch_set_gate(GATE_DISK, SESSION_ANY, admits_despite_fault);
    else dispatch_clear_gate(GATE_DISK);
}

void durability_set_snapshot_fault(const char *message) {
    snapshot_fault = message;
    update_gate();
}

static void follow_log_fault(void) {
    if (likely(log_fault == aof_writer_has_fault())) return;
    log_fault = !log_fault;
    if (log_fault)
        log_warning("Cannot write the append-only file: %s. Writes are refused until that works",
                    strerror(aof_progress.last_error));
    else log_warning("The fault of the append-only file is over. Writes are accepted again");
    update_gate();
}

/* ---- Holding replies ---- */

static void on_write(Session *session, size_t reply_start) {
    client_of(session)->last_write = aof_progress.fed;
    held_replies_add(session->reply, reply_start, aof_progress.fed);
}

static void commit(void) {
    bool syncs = policy() == FSYNC_ALWAYS;
    int64_t began_ns = latency_begin();
    if (syncs) aof_writer_sync();
    else aof_writer_flush();
    latency_end(syncs ? LATENCY_AOF_FSYNC_ALWAYS : LATENCY_AOF_WRITE, began_ns);
}

static uint64_t committed_position(void) {
    return policy() == FSYNC_ALWAYS ? aof_progress.synced : aof_progress.written;
}

bool durability_before_send(bool turn_ends) {
    if (!aof_writer_is_open() && !held_replies_any()) return true;
    aof_writer_poll_syncs();
    /* After a fault it is cron that tries again, so that reads stay quick. */
    if (committed_position() < aof_progress.fed && !aof_writer_has_fault()) {
        if (policy() == FSYNC_ALWAYS && !turn_ends) return false;
        commit();
    }
    follow_log_fault();
    if (unlikely(held_replies_any_past(committed_position())))
        held_replies_refuse_past(committed_position(), log_fault_message());
    held_replies_release();
    return true;
}

/* ---- Cron ---- */

static void sync_every_second(bool former_sync_runs) {
    int64_t now_us = clock_monotonic_us();
    if (now_us < sync_due_us || aof_progress.synced == aof_progress.written) return;
    if (former_sync_runs) {
        late_syncs += !sync_is_late;
        sync_is_late = true;
        return;
    }
    aof_writer_sync_in_background();
    sync_is_late = false;
    /* Half a tick early, so that jitter does not make the period a whole tick longer. */
    sync_due_us = now_us + SYNC_PERIOD_US - SYNC_PERIOD_US / config.hz / 2;
}

void durability_tick(void) {
    bool syncing = aof_writer_poll_syncs() > 0;
    if (aof_writer_has_fault()) commit();
    if (aof_writer_is_open() && policy() == FSYNC_EVERYSEC) sync_every_second(syncing);
    follow_log_fault();
}

void durability_sync_soon(void) {
    if (!aof_writer_poll_syncs() && !syncs_are_suspended()) aof_writer_sync_in_background();
}

void durability_start(void) {
    dispatch_set_write_observer(on_write);
}

void durability_stop(void) {
    dispatch_set_write_observer(NULL);
}

void durability_reset_stats(void) {
    late_syncs = 0;
}

void durability_info(Buffer *out) {
    size_t unfinished_syncs = aof_writer_poll_syncs();
    info_text(out, "aof_last_write_status", aof_writer_has_fault() ? "err" : "ok");
    if (!aof_writer_is_open()) return;
    info_int(out, "aof_buffer_length", (int64_t)aof_writer_pending_bytes());
    info_int(out, "aof_pending_bio_fsync", (int64_t)unfinished_syncs);
    info_int(out, "aof_delayed_fsync", (int64_t)late_syncs);
    info_int(out, "aof_fsyncs", (int64_t)aof_progress.syncs);
}
