#include "server/shutdown.h"

#include <signal.h>

#include "base/clock.h"
#include "base/log.h"
#include "command/call.h"
#include "config/config.h"
#include "server/append_log.h"
#include "server/child.h"
#include "server/loading.h"
#include "server/loop.h"
#include "server/rewrite.h"
#include "server/snapshots.h"
#include "server/systemd.h"

typedef struct ShutdownOptions {
    bool save, nosave, force, abort;
    bool now; /* skips the wait for replicas, of which there are none */
} ShutdownOptions;

static const int stop_signals[] = {SIGTERM, SIGINT};
static struct event *signal_events[COUNT_OF(stop_signals)];

static bool save_final_snapshot(void) {
    log_notice("Saving the final snapshot before exiting");
    Buffer error = {0};
    bool saved = snapshots_save_now(&error);
    buffer_free(&error);
    return saved;
}

/* False if the server must stay. */
static bool secure_data(ShutdownOptions options) {
    if (!loading_is_active() && !append_log_make_durable()) {
        if (!options.force) {
            log_warning(
                "Not exiting, since that would lose data. Try again, or use SHUTDOWN FORCE");
            return false;
        }
        log_warning("Exiting without a whole append-only log, as FORCE asks");
    }
    rewrite_cancel_and_wait();
    child_cancel_and_wait();
    bool must_save = options.save || (config.save.count && !options.nosave);
    if (loading_is_active()) must_save = false; /* a part of the data must not replace the whole */
    if (must_save && !save_final_snapshot()) {
        if (!options.force) {
            log_warning("Not exiting, since that would lose data. Mend the fault and try again, "
                        "or use SHUTDOWN NOSAVE");
            return false;
        }
        log_warning("Exiting without the final snapshot, as FORCE asks");
    }
    return true;
}

static bool try_shutdown(ShutdownOptions options) {
    systemd_show_task("Saving the data before exiting");
    if (!secure_data(options)) {
        systemd_end_task();
        return false;
    }
    systemd_stopping();
    loop_stop();
    return true;
}

static void on_stop_signal(evutil_socket_t number, short what UNUSED, void *context UNUSED) {
    clock_refresh();
    log_notice("Received %s, shutting down", number == SIGINT ? "SIGINT" : "SIGTERM");
    try_shutdown((ShutdownOptions){0});
}

void shutdown_watch_signals(void) {
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++) {
        signal_events[i] = evsignal_new(loop_base(), stop_signals[i], on_stop_signal, NULL);
        if (!signal_events[i] || evsignal_add(signal_events[i], NULL) < 0)
            log_fatal("cannot watch for signal %d", stop_signals[i]);
    }
}

void shutdown_unwatch_signals(void) {
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++) event_free(signal_events[i]);
}

static bool parse_options(Call *call, ShutdownOptions *options) {
    for (size_t i = 1; i < call->argc; i++) {
        Slice word = call->argv[i];
        if (slice_is(word, "save")) options->save = true;
        else if (slice_is(word, "nosave")) options->nosave = true;
        else if (slice_is(word, "now")) options->now = true;
        else if (slice_is(word, "force")) options->force = true;
        else if (slice_is(word, "abort")) options->abort = true;
        else return call_fail(call, ERR_SYNTAX);
    }
    bool wants_exit = options->save || options->nosave || options->now || options->force;
    if ((options->save && options->nosave) || (options->abort && wants_exit))
        return call_fail(call, ERR_SYNTAX);
    return true;
}

static void shutdown_command(Call *call) {
    ShutdownOptions options = {0};
    if (!parse_options(call, &options)) return;
    if (options.abort) {
        /* A shutdown never waits for anything, so no client can find one under way. */
        reply_error(call->reply, "ERR No shutdown in progress.");
        return;
    }
    log_notice("User requested shutdown");
    /* Success has no reply: the client sees its link close. */
    if (try_shutdown(options)) call->session->closing = true;
    else reply_error(call->reply, "ERR Errors trying to SHUTDOWN. Check logs.");
}

static const CommandSpec specs[] = {
    {"shutdown", shutdown_command, -1, CMD_ADMIN | CMD_LOADING | CMD_NO_MULTI, NO_KEYS,
     "[NOSAVE|SAVE] [NOW] [FORCE] [ABORT]",
     "Saves a snapshot if save points are set, and ends the server."},
};

const CommandFamily shutdown_commands = COMMAND_FAMILY("server", specs);
