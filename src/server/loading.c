#include "server/loading.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "command/dispatch.h"
#include "config/config.h"
#include "net/listener.h"
#include "persist/progress.h"
#include "server/client.h"
#include "server/data_lock.h"
#include "server/info.h"
#include "server/loop.h"
#include "server/service.h"
#include "server/systemd.h"

#define ERR_LOADING "LOADING Redis is loading the dataset in memory"

enum {
    FIRST_TURN_US = 250 * 1000, /* clients would rather wait out a short load than be refused */
    BETWEEN_TURNS_US = 2000,
    BETWEEN_REPORTS_US = 1000 * 1000,
};

static struct {
    bool active;
    uint64_t total_bytes, loaded_bytes;
    int64_t started_unix_seconds;
    int64_t started_us, next_turn_us, next_report_us;
} load;

static double loaded_percent(void) {
    return 100.0 * (double)load.loaded_bytes / (double)MAX(load.total_bytes, 1);
}

static int64_t seconds_left(void) {
    if (!load.loaded_bytes) return 1;
    double seconds_so_far = (double)(clock_monotonic_us() - load.started_us) / 1e6;
    double bytes_left = (double)(load.total_bytes - load.loaded_bytes);
    return (int64_t)(seconds_so_far * bytes_left / (double)load.loaded_bytes);
}

/* The one place that tells the outside, a service manager included, that the load is alive. */
static void report_progress(void) {
    log_notice("Loading: %.0f%% (%" PRIu64 " of %" PRIu64 " bytes), about %" PRId64 " seconds left",
               loaded_percent(), load.loaded_bytes, load.total_bytes, seconds_left());
    systemd_show_task("Loading the data: %.0f%%", loaded_percent());
}

/* The readers are in the middle of their work, and nothing of it is worth keeping. */
static _Noreturn void abandon_load(void) {
    listeners_close();
    clients_stop();
    data_locks_release();
    service_stop();
    log_notice("kvserver has stopped before the data was loaded; nothing was saved");
    _exit(EXIT_SUCCESS);
}

static void take_turn_if_due(void) {
    int64_t now_us = clock_monotonic_us();
    if (now_us < load.next_turn_us) return;
    if (now_us >= load.next_report_us) {
        report_progress();
        load.next_report_us = now_us + BETWEEN_REPORTS_US;
    }
    loop_serve_clients_once();
    if (loop_is_stopping()) abandon_load();
    load.next_turn_us = clock_monotonic_us() + BETWEEN_TURNS_US;
}

static void on_bytes_read(size_t count) {
    load.loaded_bytes = MIN(load.loaded_bytes + count, load.total_bytes);
    take_turn_if_due();
}

/* The option is read anew after each nap, so that CONFIG SET can end the wait. */
static void on_item_read(void) {
    for (int64_t waited_us = 0; unlikely(waited_us < config.key_load_delay);) {
        int64_t nap_us = MIN(config.key_load_delay - waited_us, BETWEEN_TURNS_US);
        usleep((useconds_t)nap_us);
        waited_us += nap_us;
        take_turn_if_due();
    }
}

/* These options would move the files under the reader, or write a part of the data to them. */
static bool sets_file_option(const Call *call) {
    if (strcmp(call->command->spec->name, "config|set") != 0) return false;
    for (size_t i = 2; i < call->argc; i += 2) {
        Slice name = call->argv[i];
        if (slice_is(name, "dir") || slice_is(name, "dbfilename") || slice_is(name, "appendonly"))
            return true;
    }
    return false;
}

static bool admits_while_loading(Call *call, unsigned flags) {
    return ((flags & CMD_LOADING) && !sets_file_option(call)) || dispatch_refuse(call, ERR_LOADING);
}

void loading_begin(uint64_t total_bytes) {
    static const ProgressListener listener = {on_bytes_read, on_item_read};
    load.active = true;
    load.total_bytes = total_bytes;
    load.loaded_bytes = 0;
    load.started_unix_seconds = clock_unix_us() / 1000000;
    load.started_us = clock_monotonic_us();
    load.next_turn_us = load.next_report_us = load.started_us + FIRST_TURN_US;
    progress_set_listener(&listener);
    dispatch_set_gate(GATE_LOADING, SESSION_ANY, admits_while_loading);
}

void loading_end(void) {
    load.active = false;
    systemd_end_task();
    progress_set_listener(NULL);
    dispatch_clear_gate(GATE_LOADING);
}

bool loading_is_active(void) {
    return load.active;
}

void loading_info(Buffer *out) {
    info_int(out, "loading", load.active);
    info_int(out, "async_loading", 0);
    if (!load.active) return;
    info_int(out, "loading_start_time", load.started_unix_seconds);
    info_int(out, "loading_total_bytes", (int64_t)load.total_bytes);
    info_int(out, "loading_loaded_bytes", (int64_t)load.loaded_bytes);
    buffer_printf(out, "loading_loaded_perc:%.2f\r\n", loaded_percent());
    info_int(out, "loading_eta_seconds", seconds_left());
}
